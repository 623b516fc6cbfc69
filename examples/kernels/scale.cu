__constant__ float factor = 2.5f;
__device__ unsigned calls;

__device__ float scale(float x) {
  atomicAdd(&calls, 1);
  return factor * x;
}
