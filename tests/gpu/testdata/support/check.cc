// The main function of every program. It exits with 0 only if something was checked, and all was right.
#include "check.h"

#include <cuda_runtime_api.h>

#include <cstdio>
#include <cstdlib>

namespace {

constexpr int kMaxResults = 64;
constexpr int kPoison = 0xee;  // no result is made of this byte, so a kernel that writes nothing fails

int *results;
int checks, failures;

void require(cudaError_t error, const char *what) {
  if (error == cudaSuccess) return;
  std::printf("%s: %s\n", what, cudaGetErrorString(error));
  std::exit(1);
}

void poison() {
  require(cudaMemset(results, kPoison, kMaxResults * sizeof(int)), "cudaMemset");
  require(cudaDeviceSynchronize(), "cudaMemset");  // some systems let the host use managed memory only while the GPU is idle
}

}  // namespace

void expect(const char *what, std::initializer_list<int> want) {
  int got[kMaxResults], i = 0;
  require(cudaGetLastError(), what);
  require(cudaDeviceSynchronize(), what);
  require(cudaMemcpy(got, results, sizeof got, cudaMemcpyDeviceToHost), what);
  for (int value : want) {
    if (got[i] != value) {
      std::printf("%s: result %d is %d, want %d\n", what, i, got[i], value);
      failures++;
    }
    i++, checks++;
  }
  poison();
}

int main() {
  require(cudaMalloc(reinterpret_cast<void **>(&results), kMaxResults * sizeof(int)), "cudaMalloc");
  poison();
  run(results);
  return checks > 0 && failures == 0 ? 0 : 1;
}
