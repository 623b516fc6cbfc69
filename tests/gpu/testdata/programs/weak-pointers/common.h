// A frame of this many words is larger than the stack that a kernel gets unasked.
constexpr int kFrame = 512;

template <int N> __device__ __noinline__ int scale(int x) { return x * N; }

// It needs more stack and more registers than its callers. Its prototype is not that of scale.
template <int N> __device__ __noinline__ long demanding(int n) {
  constexpr int kLive = 48;
  volatile int frame[N];
  int live[kLive];
  long sum = 0;
  for (int i = 0; i < n; i++) frame[i] = 1;
#pragma unroll
  for (int i = 0; i < kLive; i++) live[i] = frame[i];
  for (int i = 0; i < n; i++) sum += frame[i];
#pragma unroll
  for (int i = 0; i < kLive; i++) frame[i] = live[i];
  return sum;
}

__global__ void direct(int *out, int n);
