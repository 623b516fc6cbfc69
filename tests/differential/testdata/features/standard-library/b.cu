__device__ float work(float *);
__global__ void kernel(float *p) { *p = work(p); }
__global__ void other(float *p) { extern __shared__ float area[]; *p = area[3]; }
