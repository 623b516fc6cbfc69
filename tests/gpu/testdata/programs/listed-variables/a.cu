// A list of variables drops no kernel.
// link: --variables-used=steps
#include "check.h"

__constant__ int steps[2];
__global__ void kernel(int *out) { out[0] = steps[0] + steps[1]; }

void run(int *out) {
  const int values[] = {4, 5};
  cudaMemcpyToSymbol(steps, values, sizeof values);
  kernel<<<1, 1>>>(out);
  expect("the kernel that no flag names", {9});
}
