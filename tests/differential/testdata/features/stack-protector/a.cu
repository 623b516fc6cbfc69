// compile: --device-stack-protector=true
// link: --device-stack-protector=true
__device__ void fill(char *);
__global__ void kernel(char *p) { char buffer[64]; fill(buffer); *p = buffer[*p]; }
