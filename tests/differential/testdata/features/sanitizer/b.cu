// compile: --sanitize=memcheck
__device__ int table[9];
__device__ int get(int *p) { return table[*p]; }
