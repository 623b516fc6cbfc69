__device__ int sample(int);
__global__ void first(int *p) { *p = sample(*p); }
__global__ void second(int *p) { *p = sample(2) * 2; }
__global__ void neither(int *p) { *p = 0; }
