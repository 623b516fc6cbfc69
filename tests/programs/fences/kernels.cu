// From sm_100 on, nvlink drops the padding of the fences in a kernel that calls nothing, and so moves its branches.
// kinds: blackwell 12.8-blackwell 13.5-blackwell blackwell-lineinfo 13.5-blackwell-lineinfo
__device__ unsigned arrived;

__device__ __noinline__ void publish(int *p) {
  *p = 1;
  __threadfence();
  p[1] = 2;
}

extern "C" __global__ void caller(int *p) {
  publish(p);
  __threadfence();
  p[2] = 3;
}

extern "C" __global__ void leaf(volatile int *p) {
  while (p[0] < 0) {
    p[1] = threadIdx.x;
    __threadfence();
  }
  atomicInc(&arrived, 100);
}
