// Calls through a table, through a pointer that code takes, and through a vtable.
#include "check.h"
#include "common.h"

__global__ void pointers(int *out, int first, int x) {
  out[0] = operations[first](x);
  out[1] = operations[first + 1](x);
  out[2] = choose(first)(x);
  out[3] = choose(first + 1)(x);
}
__global__ void virtuals(int *out, int side) {
  Square square(side);
  Cube cube(side);
  out[0] = size_of(square), out[1] = size_of(cube);
}

void run(int *out) {
  pointers<<<1, 1>>>(out, 0, 6);
  expect("pointers", {12, -6, 7, 12});
  virtuals<<<1, 1>>>(out, 3);
  expect("virtual functions", {9, 27});
}
