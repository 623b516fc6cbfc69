// compile: -G -dopt=on
template <class T> __device__ __noinline__ T twice(T x) { return x + x / 3; }
__device__ double other(double x) { return twice(x); }
