// Weak copies whose total passes 64 KiB, though the program's constants do not.
template <int N> __constant__ int table[6000] = {N};
