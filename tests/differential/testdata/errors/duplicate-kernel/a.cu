// fails: twice()
__global__ void twice() {}
