// fails: missing
extern __constant__ int missing;
__global__ void kernel(int *p) { *p = missing; }
