// The address of a weak function that an earlier file also defines.
#include "common.h"
__device__ int (*pointer)(int) = deep<64>;
extern "C" __global__ void kernel(int *p) { *p = pointer(*p); }
