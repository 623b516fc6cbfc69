// Launches, copies, events and graphs from device code.
template <int N> __global__ void child(int *p) { p[N] = N; }
static __global__ void private_child(int *p) { __shared__ int s[9]; s[*p] = 1; __syncthreads(); *p = s[2]; }
__global__ void recursive(int *p, int depth) {
  if (depth) recursive<<<1, 1>>>(p, depth - 1);
}
__device__ void spawn(int *p) {
  child<1><<<1, 1, 0, cudaStreamFireAndForget>>>(p);
  child<2><<<1, 1, 16, cudaStreamTailLaunch>>>(p);
  private_child<<<1, 1>>>(p);
}
__device__ void never_spawns(int *p) { child<3><<<1, 1>>>(p); }
