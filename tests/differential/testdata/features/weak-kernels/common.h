// Copies of one kernel that differ in registers, shared memory, bounds and callees.
__device__ int left(int), right(int);
template <int N> __global__ void __launch_bounds__(BOUND) kernel(int *p) {
  __shared__ int tile[64];
  tile[threadIdx.x] = *p;
  __syncthreads();
  double x = tile[N];
  *p = BODY;
}
