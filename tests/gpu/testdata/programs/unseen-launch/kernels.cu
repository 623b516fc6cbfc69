// Only host code in the compiler's IR launches one of these kernels, and nothing else extracts this lazy member.
// forms: host-lto
extern "C" __global__ void from_outside(int *out) { out[0] = 7; }
__global__ void from_here(int *out) { out[0] = 8; }
void launch_here(int *out) { from_here<<<1, 1>>>(out); }
