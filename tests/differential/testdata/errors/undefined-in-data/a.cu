// fails: missing(int)
__device__ int missing(int);
__device__ int (*pointer)(int) = missing;
__global__ void kernel(int *p) { *p = pointer(*p); }
