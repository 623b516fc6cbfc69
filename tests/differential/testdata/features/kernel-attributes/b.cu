__device__ int sum(const int *p) { return p[0] + p[threadIdx.x]; }
