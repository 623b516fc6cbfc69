__device__ float narrow(float);
__global__ void kernel(float *p) { atomicAdd(p, narrow(*p)); }
