// Without the second of two equal constants, the bank ends before a pointer that follows them.
__constant__ int first[4] = {1, 2, 3, 4};
extern __constant__ int second[4];
__global__ void kernel(int *p) { *p = first[*p] * second[p[1]]; }
void start(int *p) { kernel<<<1, 1>>>(p); }
