#include "common.h"

__constant__ int weights[2] = {3, 4};

// Only one kernel reaches this shared variable.
__device__ int stage(int n) {
  __shared__ int seen[4];
  seen[n] = clamp(n) * weights[1];
  return seen[0];
}
