template <int N> __device__ __noinline__ int times(int x) { return N * x; }
__device__ int add(int a, int b);
__device__ int times_six(int x);
__device__ int circle(int radius);
__device__ int growth(int x);
__device__ int through_heap(int x);
