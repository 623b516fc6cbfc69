// fails: value
extern __managed__ int value;
__global__ void kernel(int *p) { *p = value; }
