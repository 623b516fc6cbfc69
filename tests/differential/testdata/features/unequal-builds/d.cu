// compile: -Xptxas=-dlcm=cg --no-compress
__device__ double cached(double *p) { return p[threadIdx.x]; }
