// cuRAND's device headers give each file its own large tables.
// needs: curand
#include <curand_kernel.h>
__device__ float draw(curandState *state) { return curand_normal(state) + curand_poisson(state, 3.5); }
