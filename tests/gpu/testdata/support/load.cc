// Has the driver load each cubin in a folder, with all its kernels. It prints those that the driver refuses.
#include <cuda_runtime_api.h>
#include <dlfcn.h>
#include <glob.h>

#include <cstdio>
#include <cstdlib>
#include <string>

int main(int, char **arguments) {
  setenv("CUDA_MODULE_LOADING", "EAGER", 1);  // or the driver looks at a kernel only when it is launched
  void *memory;
  if (cudaError_t error = cudaMalloc(&memory, 1)) {  // this also makes the context
    std::printf("cudaMalloc: %s\n", cudaGetErrorString(error));
    return 1;
  }
  // The driver's library is opened by name, so that a machine without it can build this program.
  void *driver = dlopen("libcuda.so.1", RTLD_NOW);
  auto load = reinterpret_cast<int (*)(void **, const char *)>(dlsym(driver, "cuModuleLoad"));
  auto unload = reinterpret_cast<int (*)(void *)>(dlsym(driver, "cuModuleUnload"));

  glob_t cubins;
  if (!load || !unload || glob((std::string(arguments[1]) + "/*.cubin").c_str(), 0, nullptr, &cubins)) {
    std::puts("there is no driver or no cubin");
    return 1;
  }
  int refused = 0;
  for (size_t i = 0; i < cubins.gl_pathc; i++) {
    void *module;
    if (int error = load(&module, cubins.gl_pathv[i])) {
      std::printf("%s: the driver gives error %d\n", cubins.gl_pathv[i], error);
      refused++;
    } else {
      unload(module);
    }
  }
  return refused > 0;
}
