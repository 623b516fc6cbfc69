// The main function of a random program.
#include <dlfcn.h>

#include <cstdio>

#ifdef IN_LIBRARY
// The library is opened twice, so that it must register again after it has unregistered.
int main() {
  void *library = dlopen("./libprogram.so", RTLD_NOW);
  if (library) dlclose(library), library = dlopen("./libprogram.so", RTLD_NOW);
  if (!library) return std::puts(dlerror()), 1;
  int status = reinterpret_cast<int (*)()>(dlsym(library, "entry"))();
  dlclose(library);
  return status;
}
#else
extern "C" int entry();
int main() { return entry(); }
#endif
