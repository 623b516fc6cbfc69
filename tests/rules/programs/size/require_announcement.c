// Fails the program unless announce.c is in it.
#include <stdlib.h>

__attribute__((destructor)) static void require_announcement(void) {
  if (!getenv("ANNOUNCED")) abort();
}
