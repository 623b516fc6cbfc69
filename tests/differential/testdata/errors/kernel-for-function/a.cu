// fails: thing
__device__ void thing(int *);
__global__ void kernel(int *p) { thing(p); }
