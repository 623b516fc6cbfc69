#include "common.h"
__device__ double unused(double x) { return outer<2>(x); }
