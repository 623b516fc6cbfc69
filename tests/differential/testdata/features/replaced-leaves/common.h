// Each file's register limit gives it other code for this function, which has no relocations.
template <int N> __device__ __noinline__ float mix(const float *p, int n) {
  float v[N];
  for (int i = 0; i < N; i++) v[i] = p[i];
  for (int round = 0; round < n; round++)
    for (int i = 0; i < N; i++) v[i] = v[i] * v[(i + 7) % N] + round;
  float sum = 0;
  for (int i = 0; i < N; i++) sum += v[i];
  return sum;
}
