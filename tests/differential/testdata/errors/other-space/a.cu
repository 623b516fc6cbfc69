// fails: value
extern __constant__ int value;
__global__ void kernel(int *p) { *p = value; }
