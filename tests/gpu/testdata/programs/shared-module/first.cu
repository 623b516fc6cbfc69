__device__ int common(int);
__global__ void first_child(int *out) { out[1] = common(11); }
__global__ void first_parent(int *out) {
  out[0] = common(10);
  first_child<<<1, 1>>>(out);
}
extern "C" void first(int *out) { first_parent<<<1, 1>>>(out); }
