// Barriers in shared memory, bulk copies and tensor maps, in kernels and in their callees.
// targets: sm_90 sm_90a sm_100 sm_120
__device__ __noinline__ int fetch(const void *map, const int *from) {
  __shared__ __align__(8) unsigned long long ready[2];
  __shared__ __align__(128) int tile[256];
  unsigned barrier = __cvta_generic_to_shared(ready), to = __cvta_generic_to_shared(tile);
  asm volatile("mbarrier.init.shared.b64 [%0], 1; mbarrier.init.shared.b64 [%0+8], 1; fence.proxy.async;" ::"r"(barrier));
  asm volatile("mbarrier.arrive.expect_tx.shared.b64 _, [%0], 512;" ::"r"(barrier));
  asm volatile("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1], 512, [%2];" ::"r"(to), "l"(from), "r"(barrier));
  asm volatile("cp.async.bulk.tensor.1d.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1, {0}], [%2];" ::"r"(to), "l"(map), "r"(barrier));
  asm volatile("{ .reg .pred p; again: mbarrier.try_wait.parity.shared.b64 p, [%0], 0; @!p bra again; }" ::"r"(barrier) : "memory");
  return tile[threadIdx.x];
}
__device__ int neighbour(int *mine) { return *(int *)__cluster_map_shared_rank(mine, 1); }
