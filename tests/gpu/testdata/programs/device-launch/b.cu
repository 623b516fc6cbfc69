__global__ void child(int *out, int x) { out[threadIdx.x] = x + threadIdx.x; }
