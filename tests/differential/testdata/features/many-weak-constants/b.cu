#include "common.h"
__constant__ char own[5] = {1};
__global__ void second(int *p) { *p = table<1>[*p] + own[*p]; }
