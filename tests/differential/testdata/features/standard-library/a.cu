// libcu++'s atomics, barriers and complex numbers, and a tile of several warps.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cuda/atomic>
#include <cuda/barrier>
#include <cuda/std/complex>
namespace cg = cooperative_groups;
__device__ cuda::atomic<int, cuda::thread_scope_device> flag;
__device__ float work(float *p) {
  __shared__ cuda::barrier<cuda::thread_scope_block> ready;
  __shared__ float tile[64];
  auto block = cg::this_thread_block();
  init(&ready, block.size());
  cuda::memcpy_async(block, tile, p, sizeof tile, ready);
  ready.arrive_and_wait();
  flag.wait(0);
  return cg::reduce(cg::tiled_partition<128>(block), abs(cuda::std::complex<float>(tile[0], tile[1])), cg::plus<float>());
}
