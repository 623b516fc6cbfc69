#include "examples/kernels/saxpy.h"

void launch_clear(float *y);

// The stand-in runtime fails the launch of a kernel that was never registered.
int main() {
  launch_saxpy(nullptr, nullptr, 1000);
  launch_clear(nullptr);
}
