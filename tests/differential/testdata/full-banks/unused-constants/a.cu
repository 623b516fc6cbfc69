#define TARGET by_first_copy
#include "common.h"
__constant__ int by_first_copy[3] = {1}, by_lost_copy[5] = {2};
__constant__ char by_kernel[7] = {3}, by_callee[2] = {4}, by_dead_function[40] = {5};
__constant__ double by_host[2] = {6}, by_nothing[4000] = {7};
__constant__ short table0[6] = {8};
__device__ __noinline__ int callee(int i) { return by_callee[i]; }
__device__ int dead_function(int i) { return by_dead_function[i]; }
__global__ void first(int *p) { *p = by_kernel[*p] + callee(p[1]) + *pointer<1>; }
void start(int *p) {
  cudaMemcpyToSymbol(by_host, p, sizeof(double));
  first<<<1, 1>>>(p);
}
