__device__ int huge(int), aligned(int), growing(int), cycle(int);
__device__ void touch(void *p) { *(int *)p = 1; }
__global__ void large(int *p) { *p = huge(*p) + aligned(*p); }
__global__ void dynamic(int *p) { *p = growing(*p); }
__global__ void own_dynamic(int *p) { int *room = (int *)alloca(*p); touch(room); *p = *room; }
__global__ void cyclic(int *p) { *p = cycle(*p); }
__global__ void no_targets(int *p, double (*call)(char *, long)) { *p = call(nullptr, 1); }
