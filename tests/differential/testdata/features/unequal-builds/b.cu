// compile: -G
#include "common.h"
__device__ double debugged(double x) { return clamp(x); }
template __global__ void fill(double *);
