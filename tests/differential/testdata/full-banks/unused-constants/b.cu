#define TARGET by_lost_copy
#include "common.h"
__constant__ int by_dead_kernel[9000] = {9};
__global__ void dead_kernel(int *p) { *p = by_dead_kernel[*p] + *pointer<1>; }
