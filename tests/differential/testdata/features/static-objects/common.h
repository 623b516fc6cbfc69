// Objects with virtual tables and strings in their initialisers, in each space.
struct Op {
  const char *label;
  __device__ constexpr Op(const char *l) : label(l) {}
  __device__ virtual int run(int x) const { return x + label[x]; }
};
struct Entry { const char *name; int (*call)(int); const Entry *next; };
inline __device__ int negate(int x) { return -x; }
