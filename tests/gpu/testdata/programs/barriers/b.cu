__device__ __noinline__ void meet() { asm volatile("barrier.sync 7;" ::: "memory"); }

// Each of two warps gets the other's value.
__device__ int exchange(int x) {
  __shared__ volatile int values[2];
  int warp = threadIdx.x / warpSize;
  if (threadIdx.x % warpSize == 0) values[warp] = x;
  meet();
  return values[1 - warp];
}
