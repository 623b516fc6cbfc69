__device__ int other;
__global__ void twice() {}
