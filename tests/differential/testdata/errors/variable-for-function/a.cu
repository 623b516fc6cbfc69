// fails: thing
extern "C" __device__ int thing();
__global__ void kernel(int *p) { *p = thing(); }
