// fails: twice
__device__ int twice;
__global__ void kernel() { twice++; }
