// The constants pass 64 KiB, but those that anything uses do not.
extern __constant__ int by_first_copy[3], by_lost_copy[5], by_dead_kernel[9000];
template <int N> __device__ int *pointer = TARGET;
