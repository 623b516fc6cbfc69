#include "common.h"
extern __constant__ const Entry head;
__device__ int spell(int);
__managed__ Entry mutable_entry = {"managed", negate, nullptr};
__global__ void walk(int *p) {
  for (const Entry *e = &head; e; e = e->next) *p += e->call(e->name[0]);
  *p += spell(*p) + mutable_entry.call(1) + Op("local").run(*p);
}
