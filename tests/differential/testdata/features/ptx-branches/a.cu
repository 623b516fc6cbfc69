// Indirect branches and calls with listed targets.
extern "C" __device__ __noinline__ int up(int x) { return x + 1; }
extern "C" __device__ __noinline__ int down(int x) { volatile int frame[30]; frame[x] = 1; return frame[2]; }
__device__ int branch(int x) {
  asm volatile("{ targets: .branchtargets one, two, three; brx.idx %0, targets;"
               "one: add.s32 %0, %0, 7; two: mul.lo.s32 %0, %0, %0; three: xor.b32 %0, %0, 5; }" : "+r"(x));
  return x;
}
__device__ int choose(int x) {
  asm volatile("{ .param .b32 in; .param .b32 out; st.param.b32 [in], %0; callees: .calltargets up, down;"
               "call (out), %1, (in), callees; ld.param.b32 %0, [out]; }" : "+r"(x) : "l"(x ? up : down));
  return x;
}
