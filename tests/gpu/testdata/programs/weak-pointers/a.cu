// This file comes first, so its copies of the templates win.
#include "common.h"

__global__ void direct(int *out, int n) { out[0] = scale<3>(n), out[1] = demanding<kFrame>(n); }
