__constant__ char high[0x8000] = {2};
__device__ int after_vast;
extern __device__ char vast[5ull << 30];
__device__ char *far = &vast[9ull << 29];
__device__ int first_half(int);
__global__ void kernel(int *p) {
  __shared__ char half[24 << 10];
  half[*p] = high[*p] + high[0x7fff] + after_vast + *far + vast[9ull << 29];
  *p = first_half(*p) + half[p[1]];
}
