extern __device__ void *(*allocate)(size_t);
__device__ int add_all(int, ...);
[[noreturn]] __device__ void give_up();
__global__ void kernel(int *p) {
  void *a = allocate(*p), *b = __nv_aligned_device_malloc(*p, 64);
  memcpy(a, b, p[1]);
  memset(b, 0, p[2]);
  if (add_all(2, p[3], p[4])) give_up();
  free(a);
}
