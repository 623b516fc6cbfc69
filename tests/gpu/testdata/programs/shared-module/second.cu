__device__ int common(int);
__global__ void second_child(int *out) { out[1] = common(21); }
__global__ void second_parent(int *out) {
  out[0] = common(20);
  second_child<<<1, 1>>>(out);
}
extern "C" void second(int *out) { second_parent<<<1, 1>>>(out); }
