#include "common.h"

__device__ int twice(int x) { return 2 * x; }
static __device__ int negated(int x) { return -x; }
static __device__ int next(int x) { return x + 1; }

__device__ Operation operations[2] = {twice, negated};
__device__ Operation choose(int which) { return which ? twice : next; }

__device__ int Cube::size() const { return side * side * side; }
__device__ int size_of(const Square &shape) { return shape.size(); }
