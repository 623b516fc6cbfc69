template <typename T> __device__ __noinline__ T square(T x) { return x * x; }

__constant__ float gain = 2;
__device__ int calls;

__device__ float smooth(float x) {
  extern __shared__ float scratch[];
  volatile float history[8] = {};
  history[calls++ & 7] = square(x);
  return scratch[threadIdx.x] = history[threadIdx.x & 7];
}

__device__ float sharpen(float x) { return 2 * x; }
