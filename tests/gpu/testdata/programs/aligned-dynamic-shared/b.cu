// nvlink aligns extern __shared__ arrays as the first one asks. Before CUDA 13.1 no object says what it asks.
// toolkit: 13.5
#include "check.h"

constexpr int kAlign = 256;

extern __shared__ __align__(kAlign) volatile int wide[];
__device__ int load_narrow(int i);

__global__ void kernel(int *out, int last) {
  __shared__ volatile int own;
  volatile size_t address = __cvta_generic_to_shared(const_cast<int *>(wide));  // or the compiler would trust the alignment
  own = 1, wide[0] = 2, wide[last] = 3;
  out[0] = address % kAlign, out[1] = own, out[2] = load_narrow(0), out[3] = load_narrow(last);
}

void run(int *out) {
  constexpr int kWords = 64;
  kernel<<<1, 1, kWords * sizeof(int)>>>(out, kWords - 1);
  expect("the start and the end of the array", {0, 1, 2, 3});
}
