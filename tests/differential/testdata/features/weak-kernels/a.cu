#define BOUND 64
#define BODY left(x * 0.123) + pow(x, x)
#include "common.h"
__device__ int left(int x) { volatile int frame[9]; frame[x] = 1; return frame[1]; }
void first(int *p) { kernel<1><<<1, 1>>>(p); kernel<2><<<1, 1>>>(p); }
