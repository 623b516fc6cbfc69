// Initializers hold the addresses of weak functions that an earlier file has too. nvlink leaves
// the constant pointer null, and does not count the registers and stack of the other's function.
#include "check.h"
#include "common.h"

__constant__ int (*constant_pointer)(int) = scale<3>;
__device__ long (*global_pointer)(int) = demanding<kFrame>;

__global__ void through_constant(int *out, int x) { *out = constant_pointer ? constant_pointer(x) : -1; }
__global__ void through_global(int *out, int n) { *out = global_pointer ? global_pointer(n) : -1; }

void run(int *out) {
  through_constant<<<1, 1>>>(out, 5);
  expect("a constant pointer", {15});
  // This goes before the direct call, which would make the driver grow the stack.
  through_global<<<1, 1>>>(out, kFrame);
  expect("a demanding callee", {kFrame});
  direct<<<1, 1>>>(out, kFrame);
  expect("direct calls", {3 * kFrame, kFrame});
}
