#include "common.h"
__device__ int callee(int);
__global__ void kernel(int *p) { *p = USE_ALL(*p) + callee(p[1]) + one<char>; }
