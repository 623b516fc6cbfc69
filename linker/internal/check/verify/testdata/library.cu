#define FRAME 8
#include "common.h"

extern "C" {
__constant__ int table[4] = {1, 2, 3, 4};
__device__ int counter;
__device__ int tally;
__device__ int *second_seed = &tally;

__device__ double scale(double x) { return x * 9.87654321 + 0.123456789; }

__device__ int stage(int x) {
  __shared__ volatile int tile[8];
  tile[x] = x;
  asm volatile("bar.sync 3;");
  printf("stage %d", x);
  return tile[1] + repeated<1>(x);
}

__device__ int descend(int x) { return x > 1 ? descend(x - 1) * descend(x - 2) : tally; }

// It needs more registers and stack than anything else.
__device__ int hungry(int x) {
  volatile int frame[64];
  int values[40];
#pragma unroll
  for (int i = 0; i < 40; i++) values[i] = frame[(x + i) & 63];
#pragma unroll
  for (int i = 0; i < 40; i++) frame[(x * i) & 63] = values[i];
  return frame[0];
}
__device__ int (*pointer)(int) = hungry;
}
