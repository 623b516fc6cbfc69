// All the PTX is for a target before sm_70, so YIELD becomes NOP. nvlink adds the offset of b.cu's constants to that opcode.
// prebuilt: 12.9 compute_61
#include "check.h"

__constant__ int first[4] = {1, 2, 3, 4};
extern __constant__ int second[4];

__global__ void kernel(int *out, int i) {
  *out = first[i];
  while (atomicCAS(out, first[i], second[i]) != first[i]) {}
}

void run(int *out) {
  kernel<<<1, 1>>>(out, 1);
  expect("a loop that yields", {6});
}
