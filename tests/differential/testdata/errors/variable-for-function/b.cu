__device__ int thing = 1;
