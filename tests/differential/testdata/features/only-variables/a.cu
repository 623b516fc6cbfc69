// Host code that names variables and launches nothing.
__device__ int named[3] = {1}, unnamed[5] = {2};
__constant__ int named_constant, unnamed_constant = 4;
__managed__ int touched, untouched;
static __device__ int private_named = 1, private_unnamed = 2;
void read(int *p) {
  cudaMemcpyFromSymbol(p, named, 4);
  cudaMemcpyFromSymbol(p, named_constant, 4);
  cudaMemcpyFromSymbol(p, private_named, 4);
  *p = touched;
}
