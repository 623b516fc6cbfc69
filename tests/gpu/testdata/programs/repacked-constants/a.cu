#include "common.h"

__global__ void first(int *out, int i) { *out = table<1>[i]; }
