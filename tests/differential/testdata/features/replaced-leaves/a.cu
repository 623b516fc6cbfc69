// compile: -maxrregcount=64
#include "common.h"
__global__ void from_a(float *p, int n) { *p = mix<36>(p, n); }
