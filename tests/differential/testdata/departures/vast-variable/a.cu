// ptxas cuts the size of this file's globals to 32 bits.
__device__ char vast[5ull << 30];
extern __device__ int after;
__global__ void kernel(int *p) { *p = vast[*p] + after; }
