// fails: registers
__device__ int hungry(int);
__global__ void __launch_bounds__(1024) kernel(int *p) { *p = hungry(*p); }
