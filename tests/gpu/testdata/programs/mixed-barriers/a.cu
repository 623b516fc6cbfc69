__device__ void meet() { asm volatile("barrier.sync 1;" ::: "memory"); }
