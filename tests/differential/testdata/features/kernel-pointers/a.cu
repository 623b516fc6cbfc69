// The addresses of kernels in data and in code, with no launch from the device.
__global__ void listed(int *p) { *p = 1; }
__global__ void compared(int *p) { *p = 2; }
__global__ void in_dead_table(int *p) { *p = 3; }
template <int N> __global__ void instance(int *p) { *p = N; }
__device__ void (*table[])(int *) = {listed, instance<4>};
__constant__ void (*constant_entry)(int *) = instance<5>;
__device__ void (*dead_table)(int *) = in_dead_table;
