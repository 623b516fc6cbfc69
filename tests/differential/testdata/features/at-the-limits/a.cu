// A full constant bank, full shared memory, and 6 GiB of globals.
__constant__ char low[0x8000] = {1};
__device__ char vast[3ull << 30];
__device__ int dense[1 << 16] = {1, 2, 3};
__device__ int first_half(int i) {
  __shared__ char half[24 << 10];
  half[i] = low[i] + vast[i];
  __syncthreads();
  return half[i + 1] + dense[i];
}
