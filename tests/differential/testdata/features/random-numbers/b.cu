#include <curand_kernel.h>
__device__ float draw(curandState *);
__global__ void simulate(float *p) {
  curandState state;
  curand_init(1, threadIdx.x, 0, &state);
  *p = draw(&state);
}
