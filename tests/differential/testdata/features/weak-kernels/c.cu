#define BOUND 256
#define BODY x * 0.789
#include "common.h"
void third(int *p) { kernel<1><<<1, 1>>>(p); kernel<2><<<1, 1>>>(p); }
