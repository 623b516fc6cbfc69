// fails: constant
extern __constant__ char high[0x8001];
__constant__ char low[0x8000];
__global__ void kernel(int *p) { *p = low[*p] + high[*p]; }
