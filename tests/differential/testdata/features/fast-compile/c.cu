// compile: -Xptxas=--position-independent-code=true -Xptxas=--return-at-end -Xptxas=--warn-on-spills
__constant__ double table[3];
__device__ double third(double x) { return table[(int)x] / x; }
