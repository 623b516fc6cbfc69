// fails: missing
extern __shared__ int missing[4];
__global__ void kernel(int *p) { *p = missing[*p]; }
