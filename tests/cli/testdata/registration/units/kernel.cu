extern __device__ int triple(int);
__device__ int total;
__global__ void kernel() { total = triple(total); }
extern "C" void launch() { kernel<<<1, 1>>>(); }
