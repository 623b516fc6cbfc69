struct __half;
__device__ void multiply(const __half *, float *);
__device__ int stage(const int *);
__global__ void gemm(const __half *a, float *c) { multiply(a, c); }
__global__ void copy(int *p) { *p = stage(p); }
