__device__ __noinline__ int square(int x) { return x * x; }
__global__ void elsewhere(int *p) { *p = square(*p); }
__global__ void from_dead_code(int *p) { *p = 7; }
