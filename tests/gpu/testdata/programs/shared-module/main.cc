#include <dlfcn.h>

#include "check.h"

extern "C" void first(int *), second(int *);

void run(int *out) {
  first(out);
  expect("the first link", {22, 24});
#ifdef PLUG_IN
  if (void *plug_in = dlopen("./libsecond.so", RTLD_NOW)) reinterpret_cast<void (*)(int *)>(dlsym(plug_in, "second"))(out);
#else
  second(out);
#endif
  expect("the second link", {42, 44});
}
