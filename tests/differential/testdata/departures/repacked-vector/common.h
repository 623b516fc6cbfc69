// Weak copies whose total passes 64 KiB, so that the bank is laid out again, smallest first.
template <int N> __constant__ int table[9000] = {N};
