/* Points at three linked fatbins in each way that a compiler may: from data and from code, through
   local and global symbols. It prints the targets that it finds. MANY_SECTIONS puts the fatbins'
   section beyond the indexes that fit in 16 bits. */
#include <stdint.h>
#include <stdio.h>

#ifdef MANY_SECTIONS
__asm__(".macro filler\n.pushsection .filler\\@, \"\"\n.byte 0\n.popsection\n.endm\n.rept " MANY_SECTIONS "\nfiller\n.endr");
#endif

__asm__(".pushsection .nv_fatbin, \"a\"\n.balign 8\n"
        "first: .incbin \"both.fatbin\"\n"
        "second: .incbin \"both.fatbin\"\n.size second, . - second\n.zero 8\n"
        ".globl third\nthird: .incbin \"both.fatbin\"\n.size third, . - third\n"
        "after: .popsection");

struct fatbin { uint32_t magic, version; uint64_t size; };
struct image { uint32_t kind, header_size; uint64_t size; uint32_t other[3], target; };

extern const struct fatbin first __attribute__((visibility("hidden"))), second __attribute__((visibility("hidden"))), third;
extern const char after[] __attribute__((visibility("hidden")));
const struct fatbin *from_data[] = {&first, &second, &third};

__attribute__((noinline)) const char *print(const struct fatbin *fatbin) {
  const char *next = (const char *)(fatbin + 1), *end = next + fatbin->size;
  printf("%x:", fatbin->magic);
  while (next < end) {
    const struct image *image = (const struct image *)next;
    printf(" sm_%u", image->target);
    next += image->header_size + image->size;
  }
  printf("\n");
  return end;
}

int main(void) {
  const char *volatile end = after;
  for (int i = 0; i < 3; i++) print(from_data[i]);
  print(&first);
  print(&second);
  return print(&third) != end;
}
