extern "C" __device__ int other_name();
extern "C" __device__ int original();
__global__ void by_alias(int *p) { *p = other_name(); }
__global__ void by_name(int *p) { *p = original(); }
