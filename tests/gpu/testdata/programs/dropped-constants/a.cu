// The bank is full until its unused constants go. nvlink then applies their relocations
// to others, crashes on the static one, or does not align it.
#include "check.h"

__device__ int target;
__constant__ int *unused_pointers[5000] = {&target};
__constant__ char odd[3] = {1, 2, 3};
static __constant__ double wide[2] = {4, 5};

__global__ void kernel(int *out, int i) { out[0] = odd[i], out[1] = wide[i - 1], out[2] = wide[i]; }

void run(int *out) {
  kernel<<<1, 1>>>(out, 1);
  expect("the constants that stay", {2, 4, 5});
}
