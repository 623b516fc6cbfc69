// Each function that the driver supplies, and functions of unusual types.
#include <assert.h>
#include <stdarg.h>
__device__ void *(*allocate)(size_t) = operator new;
__device__ int add_all(int n, ...) {
  va_list rest;
  va_start(rest, n);
  int sum = 0;
  while (n--) sum += va_arg(rest, int);
  va_end(rest);
  return sum;
}
[[noreturn]] __device__ void give_up() {
  assert(false);
  __trap();
  __builtin_unreachable();
}
