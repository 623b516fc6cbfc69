__device__ int rare(int *);
__device__ __int128 wide(__int128, __int128);
__global__ void first(int *p) { *p = rare(p); }
__global__ void second(__int128 *p) { *p = wide(p[0], p[1]) / p[2]; }
