// The device runtime's calls that go straight to the driver, and its queries.
__global__ void target(int *p) { *p = 1; }
__global__ void update(cudaGraphDeviceNode_t node, int *p) {
  cudaFuncAttributes attributes;
  cudaGraphKernelNodeSetEnabled(node, true);
  cudaGraphKernelNodeSetGridDim(node, dim3(2));
  cudaGraphKernelNodeSetParam(node, 0, p);
  cudaGraphLaunch(cudaGetCurrentGraphExec(), cudaStreamGraphFireAndForget);
  cudaGetDevice(p);
  cudaDeviceGetAttribute(p, cudaDevAttrWarpSize, 0);
  cudaFuncGetAttributes(&attributes, (const void *)target);
  cudaOccupancyMaxActiveBlocksPerMultiprocessor(p, target, 32, 0);
  cudaMemcpy2DAsync(p, 8, p + 64, 8, 4, 4, cudaMemcpyDeviceToDevice);
}
