__device__ int text = 1, debug_frame, with$dollar = 3;
extern "C" __device__ int info(int x) { return x; }
