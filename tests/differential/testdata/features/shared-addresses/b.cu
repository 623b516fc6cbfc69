extern __shared__ float first[3];
extern __shared__ char bytes[];
extern __device__ int (*steps[2])(int);
__device__ float *first_slot();
__global__ void compares(int *p) { *p = first_slot() == first; }
__global__ void indirect(int *p) { __shared__ short own[3]; own[*p] = 1; *p = steps[*p](own[1]) + bytes[1]; }
__global__ void only_dynamic(int *p) { *p = bytes[*p]; }
__global__ void opts_in(int *p) { __shared__ int big[12000]; big[*p] = 1; __syncthreads(); *p = big[1] + bytes[*p]; }
