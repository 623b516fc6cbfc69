// Names that are long, like one another, or like the linker's own.
template <int N> struct Nest { using Type = Nest<N - 1>; };
template <class... T> __device__ __noinline__ int many(int x) { return x + sizeof...(T); }
#define EIGHT(n) Nest<n##0>, Nest<n##1>, Nest<n##2>, Nest<n##3>, Nest<n##4>, Nest<n##5>, Nest<n##6>, Nest<n##7>
extern "C" __device__ int text, debug_frame, with$dollar;
extern "C" __device__ int info(int);
extern "C" __global__ void shared(int *p) {
  __shared__ int s[2];
  s[*p] = 1;
  *p = many<EIGHT(1), EIGHT(2), EIGHT(3), EIGHT(4), EIGHT(5)>(s[1]) + text + debug_frame + with$dollar + info(1);
}
extern "C" __global__ void shared2(int *p) { *p = 1; }
void start(int *p) { shared<<<1, 1>>>(p); }
