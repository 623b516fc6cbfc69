// Matrix instructions, half precision and asynchronous copies inside callees.
#include <cuda_fp16.h>
#include <mma.h>
using namespace nvcuda::wmma;
__device__ void multiply(const half *a, float *c) {
  fragment<matrix_a, 16, 16, 16, half, row_major> left;
  fragment<matrix_b, 16, 16, 16, half, col_major> right;
  fragment<accumulator, 16, 16, 16, float> sum;
  fill_fragment(sum, 0);
  load_matrix_sync(left, a, 16);
  load_matrix_sync(right, a, 16);
  mma_sync(sum, left, right, sum);
  store_matrix_sync(c, sum, 16, mem_row_major);
}
__device__ int stage(const int *from) {
  __shared__ __align__(16) int tile[128];
  unsigned to = __cvta_generic_to_shared(tile + 4 * threadIdx.x), word;
#if __CUDA_ARCH__ >= 800
  asm volatile("cp.async.ca.shared.global [%0], [%1], 16; cp.async.wait_all;" ::"r"(to), "l"(from));
  tile[0] = __reduce_add_sync(~0u, tile[1]);
#endif
  asm volatile("ldmatrix.sync.aligned.m8n8.x1.shared.b16 {%0}, [%1];" : "=r"(word) : "r"(to));
  return word;
}
