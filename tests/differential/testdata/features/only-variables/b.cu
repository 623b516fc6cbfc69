__device__ int alone[100];
__global__ void never_launched(int *p) { *p = 1; }
