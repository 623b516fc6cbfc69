// Arrays of unknown bound, empty and packed types, great alignments and offsets from symbols.
extern __device__ int open_ended[];
extern __constant__ float weights[];
extern __shared__ __align__(1024) char aligned_area[];
struct Empty {};
struct __attribute__((packed)) Packed { char tag; const int *pointer; };
extern __device__ Empty nothing;
__device__ Packed packed = {1, &open_ended[2]};
__device__ const float *last_weight = &weights[3];
__device__ const int *past_end = open_ended + 5;
__managed__ const int *managed_pointer = open_ended;
static __managed__ double private_total;
__global__ void kernel(long *p) {
  __shared__ char one;
  one = *p;
  __syncthreads();
  *p = open_ended[-1] + weights[2] + aligned_area[*p] + (long)&nothing + *packed.pointer + *last_weight + past_end[-1] +
       *managed_pointer + private_total++ + one;
}
