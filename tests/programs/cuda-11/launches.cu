// What a launch from device code leaves in a cubin, without the device runtime's own code.
extern "C" __device__ int cnpGetLastError();
__global__ void child(int *p) { *p = 1; }
__global__ void unused(int *p) { *p = 2; }
__global__ void parent(void **p, int *error) {
  *p = (void *)child;
  *error = cnpGetLastError();
}
__global__ void through_callee(float *p);
__global__ void both(float *p);
void launch() {
  parent<<<1, 1>>>(nullptr, nullptr);
  through_callee<<<1, 1>>>(nullptr);
  both<<<1, 1>>>(nullptr);
}
