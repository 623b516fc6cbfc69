// The compiler's other levels of effort.
// compile: -Ofc=max
__device__ double other(double), third(double);
template <class T> __device__ T twice(T x) { return x + x / 3; }
__global__ void kernel(double *p) { __shared__ double s[4]; s[1] = twice(*p); *p = other(s[(int)*p]) + third(1); }
