#pragma once

// Has the GPU set values[i] to i * i, for each i below count. Returns null, or CUDA's message for an error.
const char *compute_squares(int *values, int count);
