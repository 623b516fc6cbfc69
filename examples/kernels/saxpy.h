#pragma once

// Launches a kernel that adds a multiple of x to y. Both point to n floats on the device.
void launch_saxpy(const float *x, float *y, int n);
