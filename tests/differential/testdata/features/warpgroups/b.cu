__device__ float multiply(unsigned long long, unsigned long long);
__global__ void gemm(float *p, unsigned long long a) { *p = multiply(a, a + 8); }
__global__ void __launch_bounds__(384, 1) specialised(float *p) {
  if (threadIdx.x < 128) asm volatile("setmaxnreg.dec.sync.aligned.u32 40;");
  else asm volatile("setmaxnreg.inc.sync.aligned.u32 232;");
  *p = threadIdx.x;
}
