// Instructions that leave a mark in a function's attributes.
__device__ int rare(int *p) {
  __prof_trigger(3);
  __nanosleep(*p);
  __threadfence_system();
  atomicAdd_system(p, 1);
  atomicCAS((unsigned short *)p, (unsigned short)1, (unsigned short)2);
  if (*p == 9) __brkpt();
  if (*p == 8) asm volatile("exit;");
  int id, size, bank;
  asm volatile("mov.u32 %0, %%ctaid.z; mov.u32 %1, %%dynamic_smem_size; mov.u32 %2, %%total_smem_size;" : "=r"(id), "=r"(size), "=r"(bank));
  asm volatile("mov.u32 %0, %%envreg3;" : "=r"(p[1]));
  return id + size + bank + __isShared(p) + __isConstant(p) + __isLocal(p) + __syncthreads_or(*p) + *(volatile int *)p;
}
__device__ __int128 wide(__int128 a, __int128 b) { return a / b + a % b + (__int128)(double)a; }
