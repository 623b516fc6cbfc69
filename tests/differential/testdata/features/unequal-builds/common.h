template <class T> __device__ __noinline__ T clamp(T x) { T limits[2] = {-3, 3}; return x / limits[x > 0]; }
template <class T> __global__ void fill(T *p) { *p = clamp(*p); }
