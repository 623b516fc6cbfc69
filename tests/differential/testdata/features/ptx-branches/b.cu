__device__ int branch(int), choose(int);
__global__ void first(int *p) { *p = branch(*p); }
__global__ void second(int *p) { *p = choose(*p) + branch(p[1]); }
