// A frame of this many words is larger than the stack that a kernel gets unasked.
constexpr int kFrame = 512;

extern __device__ int other_global[3], zeroed, *inside;
extern __constant__ int own_constant[3], other_constant[2], from_host;
extern __managed__ int both_sides;
__device__ int sum_of_constants(int i);
__device__ void store_shared(int i, int x);
__device__ int load_shared(int i);
__device__ int load_dynamic(int i);
__device__ int sum_on_stack(int n);
