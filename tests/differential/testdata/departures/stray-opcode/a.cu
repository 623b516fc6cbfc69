// The offset of the last small section of constants is added to the opcode.
// ptx: shared
// targets: sm_61 sm_70
__constant__ int first[4] = {1, 2, 3, 4};
extern __constant__ int second[4];
extern "C" __global__ void kernel(int *p) {
  while (atomicCAS(p, first[p[1]], second[p[2]])) {}
}
void start(int *p) { kernel<<<1, 1>>>(p); }
