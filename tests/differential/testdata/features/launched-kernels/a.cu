// Kernels that only device code launches. CUDA 11.8 leaves them out of the call graph for sm_90.
__global__ void elsewhere(int *p);
__global__ void from_dead_code(int *p);
__device__ __noinline__ int triple(int x) { return x * 3; }
__global__ void here(int *p) { *p = triple(*p); }
static __global__ void hidden(int *p) { *p = 2; }
__global__ void parent(int *p) {
  elsewhere<<<1, 1>>>(p);
  here<<<1, 1>>>(p);
  hidden<<<1, 1>>>(p);
}
__device__ void never_called(int *p) { from_dead_code<<<1, 1>>>(p); }
__global__ void other() {}
void launch() {
  parent<<<1, 1>>>(nullptr);
  other<<<1, 1>>>();
}
