// Grids, clusters and coalesced groups in callees that several kernels share.
#include <cooperative_groups.h>
#include <cooperative_groups/memcpy_async.h>
#include <cooperative_groups/scan.h>
namespace cg = cooperative_groups;
__device__ int scan(int *p) {
  __shared__ int tile[128];
  auto block = cg::this_thread_block();
  cg::memcpy_async(block, tile, p, sizeof tile);
  cg::wait(block);
  int x = cg::inclusive_scan(cg::labeled_partition(cg::coalesced_threads(), tile[0]), tile[1]);
  x += cg::inclusive_scan(cg::tiled_partition<64>(block), x);
#if __CUDA_ARCH__ >= 900
  x += *cg::this_cluster().map_shared_rank(tile, 0);
  cg::this_cluster().sync();
#endif
  cg::this_grid().sync();
  return x;
}
