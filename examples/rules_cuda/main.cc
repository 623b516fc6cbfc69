#include <cstdio>

#include "squares.h"

int main() {
  constexpr int count = 8;
  int values[count];
  if (const char *error = compute_squares(values, count)) {
    std::fprintf(stderr, "CUDA failed: %s\n", error);
    return 1;
  }
  for (int value : values) std::printf("%d\n", value);
}
