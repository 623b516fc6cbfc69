#include "common.h"

// This file names the function before the next defines it.
extern __device__ int stage(int);

__global__ void first(int *p, int n) { p[0] = clamp(stage(n)); }
