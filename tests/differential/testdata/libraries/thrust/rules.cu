// This file instantiates some of the same kernels as the other.
#include <thrust/device_ptr.h>
#include <thrust/reduce.h>
__constant__ float weights[2] = {0.5f, 2};
__device__ float weigh(float x) { return x * weights[x > 0]; }
__device__ bool before(float a, float b) { return fabsf(a) < fabsf(b); }
float total(thrust::device_ptr<float> p, int n) { return thrust::reduce(p, p + n); }
