#pragma nv_abi preserve_n_data(16) preserve_n_control(4)
__device__ int custom(int x) { return x * x; }
