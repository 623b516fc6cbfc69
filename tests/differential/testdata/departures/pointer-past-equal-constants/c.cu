__device__ int target;
__constant__ int *pointer = &target;
