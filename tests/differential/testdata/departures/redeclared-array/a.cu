// Two files declare one array, and the first asks for less alignment.
extern __shared__ __align__(16) char array[];
extern "C" __global__ void narrow(int *p) {
  __shared__ volatile int own;
  own = *p;
  *p = array[own];
}
