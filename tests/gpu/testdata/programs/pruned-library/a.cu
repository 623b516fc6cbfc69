// The library was compiled for an earlier GPU and without -rdc, so it needs its PTX in spite of --drop-ptx.
// forms: pruned-library
#include "check.h"

void launch_library(int *out);
__global__ void own(int *out) { out[0] = 1; }

void run(int *out) {
  own<<<1, 1>>>(out);
  launch_library(out);
  expect("the program and its library", {1, 2});
}
