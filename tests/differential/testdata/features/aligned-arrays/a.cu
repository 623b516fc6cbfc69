// Only nvlink 13.5 gives an extern __shared__ array more than 16 bytes of alignment.
extern __shared__ __align__(256) char wide[];
extern __shared__ int narrow[];
__device__ __noinline__ int read_wide(int i) { return wide[i]; }

template <int Size, int Align> __device__ int own(int *p) {
  __shared__ __align__(Align) char bytes[Size];
  bytes[*p] = 1;
  __syncthreads();
  return bytes[p[1]];
}
__global__ void neither(int *p) { *p = own<5, 1>(p); }
__global__ void small_caller(int *p) { *p = own<7, 1>(p) + read_wide(*p); }
__global__ void large_caller(int *p) { *p = own<300, 1>(p) + read_wide(*p); }
__global__ void aligned_itself(int *p) { *p = own<9, 64>(p) + narrow[*p]; }
__global__ void only_wide(int *p) { *p = wide[*p]; }
