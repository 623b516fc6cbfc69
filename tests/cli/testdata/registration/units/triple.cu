__device__ int triple(int x) { return 3 * x; }
static __device__ int unused; // Headers define such variables.
extern "C" int host_only() { return 0; }
