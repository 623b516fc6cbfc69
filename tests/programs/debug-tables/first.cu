#include "common.h"

// This file and the next each name a function before a later one defines it.
extern __device__ int stage(int);

__global__ void first(int *p, int n) { p[0] = clamp(stage(n)); }
