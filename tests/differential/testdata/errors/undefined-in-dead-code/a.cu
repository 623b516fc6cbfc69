// A missing function would be no error here, but a missing variable is.
// fails: missing
extern __device__ int missing;
__device__ int dead() { return missing; }
__global__ void kernel(int *p) { *p = 1; }
