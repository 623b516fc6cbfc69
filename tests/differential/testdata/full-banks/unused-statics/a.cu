// Local constants stay in a full bank. nvlink crashes on that before 13.5, and then does not align them.
// kinds: 13.5 13.5-blackwell
__constant__ int one[9000] = {1};
__constant__ char odd[3] = {2};
static __constant__ double wide[2] = {3};
__global__ void first(double *p, int i) { *p = odd[i] + wide[i]; }
void start(double *p) { first<<<1, 1>>>(p, 0); }
