// Two weak copies of this pass 64 KiB, so the bank is laid out again, smallest first.
template <int N> __constant__ int table[9000] = {N};

__global__ void first(int *out, int i);
