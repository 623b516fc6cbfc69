// fails: table
extern __device__ int table[8];
__global__ void kernel(int *p) { *p = table[*p]; }
