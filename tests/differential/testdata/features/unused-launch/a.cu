// Only dead code needs the device runtime.
__global__ void child(int *p) { *p = 1; }
__device__ void spawn(int *p) { child<<<1, 1>>>(p); }
__global__ void quiet(int *p) { *p = 2; }
void start(int *p) { quiet<<<1, 1>>>(p); }
