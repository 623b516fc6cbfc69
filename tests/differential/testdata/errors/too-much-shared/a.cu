// fails: shared
__device__ int callee(int);
__global__ void kernel(int *p) { __shared__ char own[24 << 10]; own[*p] = 1; *p = callee(*p) + own[p[1]]; }
