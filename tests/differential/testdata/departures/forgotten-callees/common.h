#include <cstdio>
template <int N> __device__ __noinline__ double inner(double x) {
  __shared__ double tile[N];
  tile[(int)x] = x * 1.2345678901 + 9.87654321;
  __syncthreads();
  printf("%f", x);
  return tile[1];
}
template <int N> __device__ __noinline__ double outer(double x) { return inner<N>(x) + 1; }
