// The math routines that are calls, not inline code, in two files at once.
__device__ double bessel(double x) { return jn(3, x) + y1(x) + tgamma(x) + erfinv(x) + tan(x) + cbrt(x) + fmod(x, 3.1) + rsqrt(x); }
__device__ float rounded(float x) { return __fdiv_rd(x, x + 1) + __fsqrt_ru(x) + __frcp_rz(x) + __ddiv_rz(x, 3) + __dsqrt_rd(x); }
