// When nvlink lays the bank out again, it aligns nothing to more than 8 bytes.
#include "check.h"
#include "common.h"

__constant__ int4 vector = {1, 2, 3, 4};
__constant__ double scalar = 5;

__global__ void second(int *out, int i) {
  volatile size_t address = __cvta_generic_to_constant(&vector);  // or the compiler would trust the alignment
  *reinterpret_cast<int4 *>(out) = vector;
  out[4] = scalar, out[5] = table<1>[i], out[6] = address % alignof(int4);
}

void run(int *out) {
  first<<<1, 1>>>(out, 0);
  expect("the table", {1});
  second<<<1, 1>>>(out, 0);
  expect("the vector and its alignment", {1, 2, 3, 4, 5, 1, 0});
}
