// Only an initializer keeps a weak function that an earlier file also defines. It has a callee, literals and shared memory.
#include "common.h"
__device__ double (*pointer)(double) = outer<2>;
extern "C" __global__ void kernel(double *p) { *p = pointer(*p); }
extern "C" __global__ void other(double *p) { *p = 1; }
