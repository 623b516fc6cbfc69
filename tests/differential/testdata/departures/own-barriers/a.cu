// The newer toolkit compiles this file.
__device__ __noinline__ void wait() { asm volatile("bar.sync 1;"); }
