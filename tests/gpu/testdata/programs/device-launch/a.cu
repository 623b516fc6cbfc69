// A kernel launches one from another file, which the host launches too.
// Linked for an earlier GPU and pruned, it needs a cubin of the device runtime, whose PTX is too new.
// forms: plain pruned pruned-earlier
#include "check.h"

__global__ void child(int *out, int x);
__global__ void parent(int *out, int x) {
  child<<<1, 2>>>(out + 1, x);
  out[0] = cudaGetLastError();
}

void run(int *out) {
  child<<<1, 2>>>(out, 3);
  expect("from the host", {3, 4});
  parent<<<1, 1>>>(out, 5);
  expect("from the device", {cudaSuccess, 5, 6});
}
