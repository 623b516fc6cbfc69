// fails: table
inline __device__ int table[8];
__global__ void first(int *p) { *p = table[*p]; }
