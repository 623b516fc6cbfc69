// link: --keep-system-libraries
__global__ void quiet(int *p) { *p = 2; }
