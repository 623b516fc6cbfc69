#include "common.h"

__device__ int other_global[3] = {3, 4, 5};
__device__ int zeroed;
__device__ int *inside = &other_global[2];

__constant__ int other_constant[2] = {40, 50};
__constant__ int from_host;
__device__ int sum_of_constants(int i) { return own_constant[i] + other_constant[i]; }

__managed__ int both_sides = 7;

__shared__ volatile int buffer[32];
extern __shared__ volatile int rest[];
__device__ void store_shared(int i, int x) { buffer[i] = x; }
__device__ int load_shared(int i) { return buffer[i]; }
__device__ int load_dynamic(int i) { return rest[i]; }

__device__ int sum_on_stack(int n) {
  volatile int frame[kFrame];
  int sum = 0;
  for (int i = 0; i < n; i++) frame[i] = 7;
  for (int i = 0; i < n; i++) sum += frame[i];
  return sum;
}
