// compile: --extended-lambda
#include "apply.h"
__device__ int twice(const Function &f, int x) { return f(f(x)); }
namespace {
__constant__ int bias = 4;
__global__ void hidden(int *p) { *p = bias; }
}
void second(int *p) { apply<<<1, 1>>>([] __host__ __device__(int x) { return -x; }, p); }
