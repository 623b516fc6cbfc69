extern __shared__ int narrow[];
__device__ __noinline__ int read_narrow(int i) { return narrow[i]; }
extern "C" __global__ void kernel(int *p) {
  __shared__ volatile int own;
  own = *p;
  *p = read_narrow(own);
}
