// Two device links have this module and the device runtime in common.
// forms: libraries plug-in
__device__ int bias = 2;
__device__ __noinline__ int common(int x) { return 2 * x + bias; }
