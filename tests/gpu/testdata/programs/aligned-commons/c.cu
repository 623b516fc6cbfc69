// nvlink gives a common variable the alignment of its first definition, and not the strictest.
#include "check.h"

extern "C" __device__ void fill_pool();
extern "C" __device__ int4 *pool_address();

__device__ int before;  // so that the next free offset is not aligned

__global__ void kernel(int *out) {
  fill_pool();
  int4 *pool = pool_address();
  out[0] = reinterpret_cast<size_t>(pool) % alignof(int4), out[1] = pool->w, out[2] = before;
}

void run(int *out) {
  kernel<<<1, 1>>>(out);
  expect("the alignment and the value", {0, 7, 0});
}
