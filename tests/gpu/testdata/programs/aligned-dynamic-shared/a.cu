// This array comes first, and asks for less alignment than that of b.cu.
extern __shared__ volatile int narrow[];
__device__ int load_narrow(int i) { return narrow[i]; }
