#include "common.h"

__device__ int is_even(int n);
__device__ int is_odd(int n) { return n == 0 ? 0 : is_even(n - 1); }

__device__ int add(int a, int b) { return a + b; }
__device__ int times_six(int x) { return times<2>(times<3>(x)); }
__device__ int circle(int radius) { return 3.141592653589793 * radius * radius; }
__device__ int growth(int x) { return x * exp(x / 100.0); }

__device__ int through_heap(int x) {
  int *block = static_cast<int *>(malloc(sizeof(int)));
  if (!block) return -1;
  volatile int &stored = *block;
  stored = x;
  int loaded = stored;
  free(block);
  return loaded;
}
