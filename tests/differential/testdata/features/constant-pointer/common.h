template <int N> __device__ __noinline__ int scale(int x) { return x * N; }
