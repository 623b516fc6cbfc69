#include "common.h"
__device__ const Entry last = {"last", negate, nullptr};
extern __constant__ const Entry head;
__constant__ const Entry head = {"head", negate, &last};
__device__ const char *const words[] = {"zero", "one", "zero", ""};
__device__ int spell(int i) {
  const char *local[] = {"a", "bb", "ccc"};
  Op op(words[i]);
  Op *volatile pointer = &op;
  return pointer->run(local[i][1]);
}
