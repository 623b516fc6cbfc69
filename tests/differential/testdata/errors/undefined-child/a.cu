// fails: missing(int*)
__global__ void missing(int *);
__global__ void kernel(int *p) { missing<<<1, 1>>>(p); }
