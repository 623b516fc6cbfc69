__global__ void first(void **p) {
  p[0] = malloc(8);
  free(p[1]);
}
// With two kernels, or none, nvlink treats malloc as one.
__global__ void second(int *p) { *p = 1; }
