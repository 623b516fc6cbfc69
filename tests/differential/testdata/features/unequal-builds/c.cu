// compile: -Xptxas=-O0 --compress-mode=speed
#include "common.h"
__device__ double unoptimised(double x) { return clamp(x) + 1; }
