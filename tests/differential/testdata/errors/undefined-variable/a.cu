// fails: missing
extern __device__ int missing;
__global__ void kernel(int *p) { *p = missing; }
