// Functions that name the registers that they preserve.
// targets: sm_80 sm_90 sm_100 sm_120
#pragma nv_abi preserve_n_data(16) preserve_n_control(4)
__device__ int custom(int);
__global__ void kernel(int *p, int (*pointer)(int)) {
  int x = custom(*p);
#pragma nv_abi preserve_n_data(8)
  x += pointer(x);
  *p = x;
}
