#include <cuda_runtime_api.h>

#include "check.h"

extern "C" void from_outside(int *);
void launch_here(int *);

void run(int *out) {
  void *arguments[] = {&out};
  cudaLaunchKernel(reinterpret_cast<void *>(from_outside), dim3(1), dim3(1), arguments, 0, nullptr);
  expect("the kernel that no list names", {7});
  launch_here(out);
  expect("the listed kernel", {8});
}
