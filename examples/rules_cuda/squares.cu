#include "squares.h"

#include "square.h"

__global__ void squares(int *values) { values[threadIdx.x] = square(threadIdx.x); }

const char *compute_squares(int *values, int count) {
  int *on_device = nullptr;
  cudaError_t error = cudaMalloc(&on_device, count * sizeof(int));
  if (error == cudaSuccess) {
    squares<<<1, count>>>(on_device);
    error = cudaGetLastError();
  }
  if (error == cudaSuccess) error = cudaMemcpy(values, on_device, count * sizeof(int), cudaMemcpyDeviceToHost);
  cudaFree(on_device);
  return error == cudaSuccess ? nullptr : cudaGetErrorString(error);
}
