// The addresses of shared variables, passed between files and reached through pointers to functions.
__shared__ float first[3];
__shared__ __align__(32) char second[33];
extern __shared__ float4 area[];
__device__ float *first_slot() { return first; }
__device__ int by_pointer(int i) { second[i] = i; __syncthreads(); return second[2] + area[i].x; }
__device__ int also_by_pointer(int i) { __shared__ long own[5]; own[i] = i; asm volatile("bar.sync 9;"); return own[1]; }
__device__ int (*steps[])(int) = {by_pointer, also_by_pointer};
