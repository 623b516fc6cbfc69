// Equal constants that nvlink does not overlap.
__constant__ int first;
extern __constant__ int second;
__global__ void kernel(int *p) { *p = first - second; }
void start(int *p) { kernel<<<1, 1>>>(p); }
