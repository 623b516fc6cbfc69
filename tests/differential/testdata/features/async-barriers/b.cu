struct alignas(64) TensorMap { char opaque[128]; };
__device__ int fetch(const void *, const int *);
__device__ int neighbour(int *);
__global__ void load(const __grid_constant__ TensorMap map, int *p) { *p = fetch(&map, p); }
__global__ void __cluster_dims__(2, 1, 1) exchange(int *p) {
  __shared__ int mine;
  __shared__ unsigned long long own;
  asm volatile("mbarrier.init.shared.b64 [%0], 32;" ::"r"((unsigned)__cvta_generic_to_shared(&own)));
  mine = fetch(p, p);
  asm volatile("barrier.cluster.arrive; barrier.cluster.wait; griddepcontrol.wait; griddepcontrol.launch_dependents;");
  *p = neighbour(&mine);
}
__global__ void __launch_bounds__(128, 1, 4) bounded(int *p) { *p = neighbour(p); }
