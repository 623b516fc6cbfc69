// Calls between files: plain, recursive, to a weak template, with literals, and to the driver.
#include "check.h"
#include "common.h"

__device__ int is_odd(int n);
__device__ int is_even(int n) { return n == 0 ? 1 : is_odd(n - 1); }

__global__ void direct(int *out, int x) {
  out[0] = add(x, 4);
  out[1] = times<3>(x);
  out[2] = times_six(x);
  out[3] = is_even(x);
  out[4] = is_even(x + 1);
}
__global__ void literals(int *out, int x) { out[0] = circle(x), out[1] = growth(x); }
__global__ void driver(int *out, int x) { out[0] = through_heap(x); }

void run(int *out) {
  direct<<<1, 1>>>(out, 5);
  expect("calls", {9, 15, 30, 0, 1});
  literals<<<1, 1>>>(out, 100);
  expect("literals", {31415, 271});
  driver<<<1, 1>>>(out, 7);
  expect("malloc and free", {7});
}
