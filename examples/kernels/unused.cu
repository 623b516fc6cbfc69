// A kernel that nothing else needs, for the difference between whole and lazy linking.
__global__ void clear(float *y) { y[threadIdx.x] = 0; }

void launch_clear(float *y) { clear<<<1, 32>>>(y); }
