__global__ void compared(int *);
extern __device__ void (*table[2])(int *);
__global__ void chooser(int *p) { *p = table[*p] == compared; }
void start(int *p) { chooser<<<1, 1>>>(p); }
