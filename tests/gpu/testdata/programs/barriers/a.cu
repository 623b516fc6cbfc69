// A kernel must have the barriers that only its callees use.
#include "check.h"

constexpr int kWarp = 32;

__device__ int exchange(int x);
__global__ void kernel(int *out) {
  int warp = threadIdx.x / kWarp, got = exchange(10 + warp);
  if (threadIdx.x % kWarp == 0) out[warp] = got;
}

void run(int *out) {
  kernel<<<1, 2 * kWarp>>>(out);
  expect("a callee's barrier", {11, 10});
}
