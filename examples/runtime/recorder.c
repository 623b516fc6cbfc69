// A stand-in for the CUDA runtime that needs no GPU. It prints each call that a program makes to
// register or launch a kernel.
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_KERNELS = 64 };

typedef struct { unsigned x, y, z; } dim3;

struct fatbin { uint32_t magic; uint16_t version, header_size; uint64_t size; };

struct image {
  uint16_t kind, version;
  uint32_t header_size;
  uint64_t size;
  uint32_t other[3], target;
};

struct wrapper {
  uint32_t magic, version;
  const struct fatbin *linked;
  const struct fatbin *const *inputs;  // Ends with NULL.
};

static void *module;
static struct { const void *stub; const char *name; } kernels[MAX_KERNELS];
static int kernel_count;
static dim3 pushed_grid, pushed_block;

static void require(int condition, const char *complaint) {
  if (condition) return;
  fprintf(stderr, "recorder: %s\n", complaint);
  exit(1);
}

static void record(void **handle, const char *call) {
  require(handle == &module, "a call names a module that was never registered");
  printf("%s", call);
}

static void print_fatbin(const char *role, const struct fatbin *fatbin) {
  printf("  %s: magic %#x,", role, fatbin->magic);
  const char *next = (const char *)fatbin + fatbin->header_size, *end = next + fatbin->size;
  while (next < end) {
    const struct image *image = (const struct image *)next;
    printf(" (kind %u, sm_%u)", image->kind, image->target);
    next += image->header_size + image->size;
  }
  printf("\n");
}

void **__cudaRegisterFatBinary(const struct wrapper *wrapper) {
  printf("RegisterFatBinary magic %#x, version %u\n", wrapper->magic, wrapper->version);
  print_fatbin("linked", wrapper->linked);
  for (size_t i = 0; wrapper->inputs && wrapper->inputs[i]; i++) print_fatbin("input", wrapper->inputs[i]);
  return &module;
}

void __cudaRegisterFatBinaryEnd(void **handle) { record(handle, "RegisterFatBinaryEnd\n"); }

void __cudaUnregisterFatBinary(void **handle) { record(handle, "UnregisterFatBinary\n"); }

char __cudaInitModule(void **handle) {
  record(handle, "InitModule\n");
  return 1;
}

void __cudaRegisterFunction(void **handle, const void *stub, const char *device_function, const char *name) {
  (void)device_function;
  record(handle, "RegisterFunction");
  printf(" %s\n", name);
  require(kernel_count < MAX_KERNELS, "too many kernels");
  kernels[kernel_count].stub = stub;
  kernels[kernel_count++].name = name;
}

void __cudaRegisterVar(void **handle, void *shadow, const char *device_address, const char *name, int is_extern,
                       size_t size, int is_constant) {
  (void)shadow, (void)device_address;
  record(handle, "RegisterVar");
  printf(" %s, %zu bytes, extern %d, constant %d\n", name, size, is_extern, is_constant);
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block) {
  pushed_grid = grid;
  pushed_block = block;
  return 0;
}

int __cudaPopCallConfiguration(dim3 *grid, dim3 *block, size_t *shared_bytes, void **stream) {
  *grid = pushed_grid;
  *block = pushed_block;
  *shared_bytes = 0;
  *stream = NULL;
  return 0;
}

// A kernel's handle is its name.
int __cudaGetKernel(const char **kernel, const void *stub) {
  *kernel = NULL;
  for (int i = 0; i < kernel_count; i++) {
    if (kernels[i].stub == stub) *kernel = kernels[i].name;
  }
  require(*kernel != NULL, "a kernel is launched but was never registered");
  return 0;
}

int __cudaLaunchKernel(const char *kernel, dim3 grid, dim3 block) {
  printf("LaunchKernel %s, %u blocks of %u threads\n", kernel, grid.x, block.x);
  return 0;
}

// clang and CUDA 12 launch a kernel through this function instead.
int cudaLaunchKernel(const void *stub, dim3 grid, dim3 block) {
  const char *kernel;
  __cudaGetKernel(&kernel, stub);
  return __cudaLaunchKernel(kernel, grid, block);
}
