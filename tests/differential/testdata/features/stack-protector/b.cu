// compile: --device-stack-protector=true
__device__ void fill(char *p) { volatile char own[32]; own[*p] = 1; *p = own[3]; }
