// A kernel from CUDA 12 uses more barriers than its callee from CUDA 13. nvlink gives it the callee's count.
// prebuilt: 12.9
#include "check.h"

constexpr int kWarp = 32;

__device__ void meet();
__global__ void kernel(int *out) {
  __shared__ volatile int values[2];
  int warp = threadIdx.x / kWarp;
  bool leads = threadIdx.x % kWarp == 0;
  if (leads) values[warp] = 10 + warp;
  asm volatile("barrier.sync 4;" ::: "memory");
  if (leads) out[warp] = values[1 - warp];
  meet();
}

void run(int *out) {
  kernel<<<1, 2 * kWarp>>>(out);
  expect("the kernel's own barrier", {11, 10});
}
