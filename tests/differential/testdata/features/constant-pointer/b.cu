// The address of a weak function that an earlier file also defines. nvlink leaves it null.
#include "common.h"
__constant__ int (*pointer)(int) = scale<3>;
__global__ void indirect(int *p) { *p = pointer(*p); }
