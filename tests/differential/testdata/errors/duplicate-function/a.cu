// fails: twice()
__device__ int twice() { return 1; }
