#include "common.h"
__constant__ float4 vector = {1, 2, 3, 4};
__constant__ double scalar = 5;
__global__ void second(float4 *p, int i) { *p = vector, p->x += table<1>[i] + scalar; }
