__device__ int after;
