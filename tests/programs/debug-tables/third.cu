__constant__ int weights[2] = {3, 4};

__device__ int weigh(int n) { return n * weights[1]; }
