// Global, constant, managed, shared and local memory, each used from both files.
#include "check.h"
#include "common.h"

constexpr int kThreads = 32;

__device__ int own_global[2] = {1, 2};
__constant__ int own_constant[3] = {10, 20, 30};

__global__ void global(int *out, int i) {
  out[0] = own_global[i], out[1] = other_global[i], out[2] = zeroed, out[3] = *inside;
}
__global__ void constant(int *out, int i) {
  out[0] = own_constant[i], out[1] = other_constant[i], out[2] = from_host, out[3] = sum_of_constants(i);
}
__global__ void managed(int *out) { out[0] = both_sides, both_sides = 9; }
__global__ void copy(int *out, int x) { out[0] = x; }

// All three arrays are filled before any is read, so an overlap shows.
__global__ void shared(int *out) {
  __shared__ volatile int own[kThreads];
  extern __shared__ volatile int dynamic[];
  own[threadIdx.x] = 1, dynamic[threadIdx.x] = 2;
  store_shared(threadIdx.x, 3);
  __syncthreads();
  if (threadIdx.x != 0) return;
  int sums[4] = {};
  for (int i = 0; i < kThreads; i++)
    sums[0] += own[i], sums[1] += dynamic[i], sums[2] += load_shared(i), sums[3] += load_dynamic(i);
  for (int i = 0; i < 4; i++) out[i] = sums[i];
}

__global__ void local(int *out, int n) {
  volatile int frame[kFrame];
  for (int i = 0; i < n; i++) frame[i] = i;
  out[0] = sum_on_stack(n), out[1] = frame[n - 1];
}

void run(int *out) {
  global<<<1, 1>>>(out, 1);
  expect("global", {2, 4, 0, 5});

  int sent = 70;
  cudaMemcpyToSymbol(from_host, &sent, sizeof sent);
  constant<<<1, 1>>>(out, 1);
  expect("constant", {20, 50, 70, 70});

  both_sides += 1;
  managed<<<1, 1>>>(out);
  expect("managed, from the host", {8});
  copy<<<1, 1>>>(out, both_sides);
  expect("managed, to the host", {9});

  shared<<<1, kThreads, kThreads * sizeof(int)>>>(out);
  expect("shared", {kThreads, 2 * kThreads, 3 * kThreads, 2 * kThreads});

  local<<<1, 1>>>(out, kFrame);
  expect("local", {7 * kFrame, kFrame - 1});
}
