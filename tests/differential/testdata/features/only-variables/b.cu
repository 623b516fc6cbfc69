#include <cstdio>
__device__ int alone[100];
static __noinline__ __device__ int twice(int x) { return printf("%d", 2 * x); }
__global__ void never_launched(int *p) { *p = twice(*p); }
