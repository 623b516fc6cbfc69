extern "C" __device__ double convert(double x, double y) { return x + y; }
