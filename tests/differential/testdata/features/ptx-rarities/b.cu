__device__ int before = 1, elsewhere[4];
__constant__ int earlier = 2, constants[4];
extern "C" __device__ int callee() { return 1; }
