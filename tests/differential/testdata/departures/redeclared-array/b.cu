extern __shared__ __align__(256) char array[];
extern "C" __global__ void kernel(int *p) {
  __shared__ volatile int own;
  own = *p;
  *p = array[own];
}
