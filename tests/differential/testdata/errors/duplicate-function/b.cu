__device__ int twice() { return 2; }
__global__ void kernel() {}
