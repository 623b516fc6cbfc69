__device__ int value = 1;
