#define FRAME 4
#include "common.h"

extern __shared__ int dynamic[];
extern "C" {
__constant__ int offsets[3] = {7, 8, 9};
__device__ int seeds[2] = {11, 12};

__global__ void direct(double *p, int i) {
  __shared__ volatile int own[8];
  own[i] = table[i] + offsets[i] + counter++ + seeds[i];
  dynamic[i] = stage(own[1]) + repeated<1>(i);
  *p = scale(*p) * 1.2345678901 + 3.3333333331;
  printf("direct %d", i);
}
__global__ void indirect(int *p) { *p = pointer(*p); }
__global__ void recursive(int *p) { *p = descend(*p); }
}
