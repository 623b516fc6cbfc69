// The first array to be used decides the start of both.
extern __shared__ int narrow[];
__device__ __noinline__ int read_narrow(int i) { return narrow[i]; }
