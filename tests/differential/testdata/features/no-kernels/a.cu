// Functions and data, but nothing that runs.
__device__ int table[4] = {1};
__constant__ int limit = 3;
__shared__ int scratch[4];
__device__ int unused(int i) { return table[i] + limit + scratch[i]; }
__device__ int held(int i) { return i + scratch[i]; }
__device__ int (*pointer)(int) = held;
