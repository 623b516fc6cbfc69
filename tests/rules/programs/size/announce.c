// Nothing refers to this file, so it is in a program only if its library is linked whole.
#include <stdlib.h>

__attribute__((constructor)) static void announce(void) { setenv("ANNOUNCED", "yes", 1); }
