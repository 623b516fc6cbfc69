__device__ int setting = 2;
__device__ long claimed = 3;
__constant__ int scale = 6;
extern "C" __device__ int hook() { return threadIdx.x; }
extern "C" __device__ int read_all();
__global__ void kernel(int *p) { *p = read_all(); }
