// Each register limit gives other code for this weak function, which has no relocations but for its jump table.
extern "C" inline __device__ __noinline__ float mix(const float *p, int n) {
  float v[36];
  for (int i = 0; i < 36; i++) v[i] = p[i];
  for (int round = 0; round < n; round++)
    for (int i = 0; i < 36; i++) v[i] = v[i] * v[(i + 7) % 36] + round;
#ifdef JUMPS
  asm volatile("{ targets: .branchtargets one, two, three; brx.idx %0, targets;"
               "one: add.s32 %0, %0, 7; two: mul.lo.s32 %0, %0, %0; three: xor.b32 %0, %0, 5; }" : "+r"(n));
#endif
  float sum = n;
  for (int i = 0; i < 36; i++) sum += v[i];
  return sum;
}

extern "C" __global__ void KERNEL(float *p, int n) { *p = mix(p, n); }
