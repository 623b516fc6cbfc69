__device__ void wait();
extern "C" __global__ void kernel() {
  asm volatile("bar.sync 4;");
  wait();
}
