// fails: missing(int)
__device__ int missing(int);
__global__ void kernel(int *p) { *p = missing(*p); }
