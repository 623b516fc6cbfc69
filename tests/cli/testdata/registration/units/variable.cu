__device__ int counter;
extern "C" void *address_of_counter() { return &counter; }
