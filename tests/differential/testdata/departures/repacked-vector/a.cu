#include "common.h"
__global__ void first(int *p) { *p = table<1>[*p]; }
