// compile: -ftz=true
__device__ double bessel(double);
__device__ float rounded(float);
__global__ void wide(double *p) { *p = bessel(*p) + tan(p[1]) + pow(p[2], p[3]) + rsqrt(p[4]) + 1 / p[5]; }
__global__ void narrow(float *p) { *p = rounded(*p) + tanf(p[1]) + p[2] / p[3] + __fsqrt_ru(p[4]); }
