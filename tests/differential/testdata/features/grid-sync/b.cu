#include <cooperative_groups.h>
__device__ int scan(int *);
__global__ void through_callee(int *p) { *p = scan(p); }
__global__ void direct(int *p) { *p = cooperative_groups::tiled_partition<256>(cooperative_groups::this_thread_block()).shfl(*p, 3); }
__global__ void neither(int *p) { __shared__ int s[3]; s[*p] = 1; __syncthreads(); *p = s[0]; }
