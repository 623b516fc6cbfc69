// compile: -maxrregcount=40
#include "common.h"
__global__ void from_b(float *p, int n) { *p = mix<36>(p, n); }
