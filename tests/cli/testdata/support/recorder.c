/* A stand-in for the CUDA runtime that prints each registration call. */
#include <stdio.h>
#include <string.h>

struct wrapper {
  int magic, version;
  const unsigned char *fatbin;
  const unsigned char **sources;
};

static void *handle;

static unsigned long long size_of(const unsigned char *fatbin) {
  unsigned long long size;
  memcpy(&size, fatbin + 8, sizeof size);
  return size;
}

void **__cudaRegisterFatBinary(const struct wrapper *w) {
  printf("fatbin: magic %x, version %d, starts %02x%02x\n", w->magic, w->version, w->fatbin[0], w->fatbin[1]);
  for (const unsigned char **source = w->sources; *source; source++)
    printf("source: starts %02x%02x, %llu bytes\n", (*source)[0], (*source)[1], size_of(*source));
  return &handle;
}

void __cudaRegisterFatBinaryEnd(void **h) { printf("end: %d\n", h == &handle); }
void __cudaUnregisterFatBinary(void **h) { printf("unregister: %d\n", h == &handle); }

void __cudaRegisterFunction(void **h, const char *stub, char *device, const char *name) {
  (void)stub, (void)device;
  printf("kernel %s: %d\n", name, h == &handle);
}

void __cudaRegisterVar(void **h, char *shadow, char *device, const char *name) {
  (void)shadow, (void)device;
  printf("variable %s: %d\n", name, h == &handle);
}

/* What host code needs to launch a kernel. */
int __cudaPushCallConfiguration(void) { return 0; }
int __cudaPopCallConfiguration(void) { return 0; }
int __cudaGetKernel(void) { return 0; }
int __cudaLaunchKernel(void) { return 0; }
int __cudaInitModule(void) { return 0; }
int cudaLaunchKernel(void) { return 0; }
