#define SEED 0
#include "literals.h"
__device__ double left(double x) { HUNDRED return x; }
__global__ void own(double *p) { double x = *p; TEN(3) *p = x; }
