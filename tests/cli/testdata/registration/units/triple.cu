__device__ int triple(int x) { return 3 * x; }
extern "C" int host_only() { return 0; }
