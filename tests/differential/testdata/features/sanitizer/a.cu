// compile: --sanitize=memcheck
__device__ int get(int *);
__global__ void kernel(int *p) { __shared__ int s[8]; s[*p] = 1; __syncthreads(); *p = get(s); }
