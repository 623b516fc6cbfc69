inline __device__ int table[4];
__global__ void second(int *p) { *p = table[*p]; }
