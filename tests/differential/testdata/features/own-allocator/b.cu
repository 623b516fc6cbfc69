__global__ void kernel(void **p) {
  p[0] = malloc(8);
  free(p[1]);
}
