template <int N> __device__ __noinline__ int deep(int x) {
  volatile int frame[N];
  frame[x] = x;
  return frame[N - x];
}
