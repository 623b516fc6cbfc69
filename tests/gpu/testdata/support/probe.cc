// Prints the target of the first GPU, or why there is none. It has no device code, so no link can break it.
#include <cuda_runtime_api.h>

#include <cstdio>

int main() {
  cudaDeviceProp gpu;
  if (cudaError_t error = cudaGetDeviceProperties(&gpu, 0)) {
    std::puts(cudaGetErrorString(error));
    return 1;
  }
  std::printf("sm_%d%d\n", gpu.major, gpu.minor);
}
