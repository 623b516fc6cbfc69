#include "common.h"
__global__ void direct(int *p) { *p = deep<64>(*p); }
