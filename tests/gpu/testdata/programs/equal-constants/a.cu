// Two files have equal constants. Up to CUDA 13.4 nvlink drops the second copy, and moves no symbol.
#include "check.h"

__constant__ int first[4] = {1, 2, 3, 4};
extern __constant__ int second[4];
__global__ void kernel(int *out, int i) { out[0] = first[i], out[1] = second[i], out[2] = second[3]; }

void run(int *out) {
  kernel<<<1, 1>>>(out, 1);
  expect("initial values", {2, 2, 4});
  int other[4] = {5, 6, 7, 8};
  cudaMemcpyToSymbol(second, other, sizeof other);
  kernel<<<1, 1>>>(out, 1);
  expect("once one is changed", {2, 6, 8});
}
