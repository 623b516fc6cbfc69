#define BOUND 128
#define BODY right(x * 0.456)
#include "common.h"
__device__ int right(int x) { asm volatile("bar.sync 5;"); return x; }
void second(int *p) { kernel<1><<<1, 1>>>(p); }
