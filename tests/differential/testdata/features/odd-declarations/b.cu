struct Empty {};
__device__ Empty nothing;
__device__ __align__(4096) int open_ended[5] = {1, 2, 3, 4, 5};
__constant__ __align__(512) float weights[4];
