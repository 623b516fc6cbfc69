#include <stdio.h>
__device__ void spawn(int *);
__global__ void recursive(int *, int);
__device__ void (*entry)(int *, int) = recursive;
__global__ void parent(int *p, cudaGraphExec_t graph, cudaGraphConditionalHandle handle) {
  int *heap;
  cudaEvent_t event;
  cudaMalloc(&heap, 64);
  cudaMemcpyAsync(heap, p, 64, cudaMemcpyDeviceToDevice);
  cudaMemsetAsync(p, 0, 64);
  cudaEventCreateWithFlags(&event, cudaEventDisableTiming);
  cudaEventRecord(event);
  spawn(heap);
  entry<<<1, 1>>>(p, 3);
  cudaGraphLaunch(graph, cudaStreamGraphTailLaunch);
  cudaGraphSetConditional(handle, 1);
  printf("%s\n", cudaGetErrorString(cudaGetLastError()));
}
void start(int *p) { parent<<<1, 1>>>(p, nullptr, 0); }
