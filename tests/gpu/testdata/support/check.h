// What every program gets from check.cc.
#pragma once
#include <initializer_list>

// Each program defines this. It launches kernels that write their results to out, in the GPU's memory.
void run(int *out);

// Waits for the kernels, and fails the program unless out starts with these values.
void expect(const char *what, std::initializer_list<int> want);
