// A kernel that only device code names. Before CUDA 12.2, the call graph for sm_90 leaves it out.
// kinds: 12.0 12.1 12.2
__global__ void child(int *p) { *p = 1; }
__global__ void unused(int *p) { *p = 2; }
__global__ void parent(void **p) { *p = (void *)child; }
void launch() { parent<<<1, 1>>>(nullptr); }
