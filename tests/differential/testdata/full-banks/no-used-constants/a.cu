// The constants pass 64 KiB and nothing uses any, so the bank goes.
__constant__ int one[9000] = {1};
__global__ void first() {}
void start() { first<<<1, 1>>>(); }
