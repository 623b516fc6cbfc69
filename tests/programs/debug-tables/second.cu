#include "common.h"

extern __device__ int weigh(int);

// Only one kernel reaches this shared variable.
__device__ int stage(int n) {
  __shared__ int seen[4];
  seen[n] = weigh(clamp(n));
  return seen[0];
}

__global__ void second(int *p) { *p = weigh(*p); }
