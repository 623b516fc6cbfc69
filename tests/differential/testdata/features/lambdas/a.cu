// Extended lambdas, type erasure and unnamed namespaces.
// compile: --extended-lambda
#include "apply.h"
namespace {
__device__ int bias = 3;
__global__ void hidden(int *p) { *p = twice([p](int x) { return x + *p + bias; }, 1); }
}
void first(int *p, int k) {
  apply<<<1, 1>>>([=] __device__(int x) { return x * k; }, p);
  hidden<<<1, 1>>>(p);
  cudaMemcpyToSymbol(bias, p, 4);
}
