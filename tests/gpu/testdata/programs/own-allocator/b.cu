// With two kernels, a link treats a program's own malloc as a root, though kernels call it too.
#include "check.h"

__global__ void first(int *out, int size) {
  __shared__ volatile int own;
  extern __shared__ __align__(16) char arena[];
  own = 1;
  volatile char *volatile block = static_cast<char *>(malloc(size));
  *block = 2;
  out[0] = block - arena, out[1] = own, out[2] = *block;
}
__global__ void second(int *out) { *out = 3; }

void run(int *out) {
  constexpr int kArena = 128;
  first<<<1, 1, kArena>>>(out, 8);
  expect("a small block", {0, 1, 2});
  first<<<1, 1, kArena>>>(out, 40);
  expect("a large block", {48, 1, 2});
  second<<<1, 1>>>(out);
  expect("the other kernel", {3});
}
