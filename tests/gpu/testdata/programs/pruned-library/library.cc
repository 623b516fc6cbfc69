__global__ void library(int *out) { out[1] = 2; }
void launch_library(int *out) { library<<<1, 1>>>(out); }
