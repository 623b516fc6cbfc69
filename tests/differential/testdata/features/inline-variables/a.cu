#include "common.h"
__device__ int callee(int i) { return USE_ALL(i) + zero<double> + Pool<double>::slots()[i]++; }
