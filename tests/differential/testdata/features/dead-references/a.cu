// Only dead code refers to the missing function.
__device__ int missing_function(int);
__device__ int dead(int x) { return missing_function(x) + 1; }
__global__ void never_launched(int *p) { *p = dead(*p); }
__global__ void launched(int *p) { *p = 1; }
void start(int *p) { launched<<<1, 1>>>(p); }
