// The bank is full until its unused constants go. nvlink then takes the size of what is left for the bank's alignment.
__constant__ int unused[9000] = {1};
__constant__ char letters[5] = "word";
__global__ void kernel(int *p) { *p = letters[*p]; }
void start(int *p) { kernel<<<1, 1>>>(p); }
