__global__ void thing(int *p) { *p = 1; }
