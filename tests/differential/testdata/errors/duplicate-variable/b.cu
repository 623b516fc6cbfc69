__device__ int twice;
