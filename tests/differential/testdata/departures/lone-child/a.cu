// The only root launches a kernel that has a callee, a stack, literals and shared memory.
// link: --kernels-used=parent
__shared__ int tile[32];
extern "C" __device__ __noinline__ double callee(double x) {
  volatile double frame[16];
  frame[(int)x] = x * 1.2345678901 + 9.87654321;
  tile[(int)x] = 1;
  __syncthreads();
  return frame[tile[1]];
}
extern "C" __global__ void child(double *p) { *p = callee(*p); }
extern "C" __global__ void parent(double *p) { child<<<1, 1>>>(p); }
