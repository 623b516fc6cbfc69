// One kernel that calls into NVSHMEM's device library.
// needs: nvshmem
// link: -lnvshmem_device
#include <nvshmem.h>
#include <nvshmemx.h>
__global__ void ring(int *destination, float *sums, const float *terms) {
  int self = nvshmem_my_pe();
  nvshmem_int_p(destination, self, (self + 1) % nvshmem_n_pes());
  nvshmemx_float_sum_reduce_block(NVSHMEM_TEAM_WORLD, sums, terms, 32);
  nvshmem_barrier_all();
}
