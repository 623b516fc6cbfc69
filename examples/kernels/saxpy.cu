// A kernel that needs a device link, because it calls a function in another file.
#include "saxpy.h"

extern __device__ float scale(float x);

__global__ void saxpy(const float *x, float *y, int n) {
  int i = blockIdx.x * blockDim.x + threadIdx.x;
  if (i < n) y[i] += scale(x[i]);
}

void launch_saxpy(const float *x, float *y, int n) { saxpy<<<(n + 255) / 256, 256>>>(x, y, n); }
