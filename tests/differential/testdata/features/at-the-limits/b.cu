__constant__ char high[0x8000] = {2};
__device__ char also_vast[3ull << 30];
extern __device__ char vast[3ull << 30];
__device__ char *far = &vast[5ull << 29];
__device__ int first_half(int);
__global__ void kernel(int *p) {
  __shared__ char half[24 << 10];
  half[*p] = high[*p] + high[0x7fff] + also_vast[*p] + *far + vast[5ull << 29];
  *p = first_half(*p) + half[p[1]];
}
