// Each file is built with other options.
// compile: -lineinfo --source-in-ptx
#include "common.h"
__device__ double debugged(double), unoptimised(double), cached(double *);
__global__ void kernel(double *p) { *p = clamp(*p) + debugged(*p) + unoptimised(*p) + cached(p); }
template __global__ void fill(double *);
