#include "common.h"
__global__ void direct(int *p) { *p = scale<3>(*p); }
