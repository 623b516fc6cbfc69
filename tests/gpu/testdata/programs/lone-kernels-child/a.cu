// The only root is a kernel that launches another. nvlink drops that one's callees and stack.
// link: --kernels-used=parent
#include "check.h"

constexpr int kFrame = 64;

__device__ __noinline__ int last_square(int n) {
  volatile int frame[kFrame];
  for (int i = 0; i < n; i++) frame[i] = i * i;
  return frame[n - 1];
}
__global__ void child(int *out, int n) { *out = last_square(n); }
__global__ void parent(int *out, int n) {
  child<<<1, 1>>>(out + 1, n);
  out[0] = cudaGetLastError();
}

void run(int *out) {
  parent<<<1, 1>>>(out, kFrame);
  expect("the child's callee", {cudaSuccess, (kFrame - 1) * (kFrame - 1)});
}
