__device__ int callee(int i) { __shared__ char own[(24 << 10) + 1]; own[i] = 1; __syncthreads(); return own[i + 1]; }
