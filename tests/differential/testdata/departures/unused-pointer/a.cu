// An unused constant in a full bank has a relocation, and a local one stays.
__device__ int target;
__constant__ int *pointers[5000] = {&target};
__constant__ char odd[3] = {1};
static __constant__ int second[4] = {1, 2, 3, 4};
__global__ void kernel(int *p) { *p = odd[*p] * second[p[1]]; }
void start(int *p) { kernel<<<1, 1>>>(p); }
