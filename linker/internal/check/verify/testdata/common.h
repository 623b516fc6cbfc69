#include <cstdio>

// Each file has its own copy, which is told from the other's by its frame.
template <int N> __device__ __noinline__ int repeated(int x) {
  volatile int frame[FRAME];
  frame[x] = x;
  return frame[N];
}

extern "C" {
extern __constant__ int table[4];
extern __device__ int counter;
extern __device__ int (*pointer)(int);
__device__ double scale(double);
__device__ int stage(int);
__device__ int descend(int);
}
