// The first array to be used decides the start of both.
extern __shared__ __align__(256) char wide[];
__device__ int read_narrow(int);
extern "C" __global__ void aligned(int *p) { *p = wide[*p] + read_narrow(*p); }
