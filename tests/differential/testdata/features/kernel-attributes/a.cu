// Parameters beyond 4 KiB, none at all, and each way to limit a kernel.
struct Large { int word[5000]; };
__device__ int sum(const int *);
__global__ void large(const __grid_constant__ Large in, int *out) { *out = sum(in.word); }
__global__ void copied(Large in, int *out) { in.word[*out] = 1; *out = sum(in.word); }
__global__ void nothing() {}
__global__ void __maxnreg__(48) limited(int *p) { *p = sum(p); }
__global__ void __launch_bounds__(1024, 2) crowded(int *p) { *p = sum(p); }
extern "C" __global__ void plain_name(char, short, long, float2, double4 *) {}
