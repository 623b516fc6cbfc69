#include "examples/kernels/saxpy.h"

// The examples have no GPU, so the kernel is launched and never runs.
int main() { launch_saxpy(nullptr, nullptr, 1000); }
