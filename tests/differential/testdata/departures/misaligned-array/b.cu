extern __shared__ __align__(256) char wide[];
__device__ int read_narrow(int);
extern "C" __global__ void kernel(int *p) {
  __shared__ volatile int own;
  own = *p;
  *p = wide[own] + read_narrow(own);
}
