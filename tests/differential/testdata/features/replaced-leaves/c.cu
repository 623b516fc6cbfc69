// compile: -maxrregcount=24
#include "common.h"
__global__ void from_c(float *p, int n) { *p = mix<36>(p, n); }
