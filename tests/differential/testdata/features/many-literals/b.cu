#define SEED 50
#include "literals.h"
__device__ double left(double);
__device__ __noinline__ double right(double x) { HUNDRED return sin(x); }
__global__ void one(double *p) { double x = *p; TEN(20) *p = left(x); }
__global__ void two(double *p) { double x = *p; TEN(1) TEN(30) *p = left(x) + right(x); }
