// This makes one source both a CUDA program and a plain C++ one. On the CPU, a launch runs each thread in turn.
#include <cstdio>
#include <cstdlib>
#include <new>
typedef unsigned U;
#ifdef __CUDACC__
#define LANE threadIdx.x
#define SLOT (blockIdx.x * 32 + threadIdx.x)
#define BAR(n) asm volatile("bar.sync " #n ", 32;" ::: "memory")
#define LAUNCH(k, p) k<<<8, 32, 256>>>(p)
#define STORE(g, v) cudaMemcpyToSymbol(g, &v, sizeof v)
#define NOINLINE __noinline__
extern __shared__ U spill[];
// The compiler must not assume the alignment that the link is to give.
__device__ inline U misaligned(const void *p, U a) { size_t n = (size_t)p; asm volatile("" : "+l"(n)); return n % a; }
#else
#define __device__
#define __global__
#define __constant__
#define __managed__
#define __shared__ static
#define __syncthreads()
#define LANE (SLOT % 32)
#define BAR(n)
#define LAUNCH(k, p) for (SLOT = 0; SLOT < 256; SLOT++) k(p)
#define STORE(g, v) g[0] = v
#define NOINLINE
inline U SLOT, spill[64];
inline U misaligned(const void *, U) { return 0; }
#endif

struct Shape {
  U id;
  __device__ virtual U area(U, U) const = 0;
  __device__ virtual U twice(U x, U u) const { return area(x, u) * 2 + id; }
};
template <int N> __device__ U weak_data[N] = {N, N + 1};
template <int N> __constant__ U weak_table[N] = {N * 3, N * 5};
template <int N> __device__ NOINLINE U weak(U x, U u) {
  __shared__ unsigned short s[N * 32];
  volatile unsigned short *v = s;
  for (int i = 0; i < N; i++) v[i * 32 + LANE] = x + i;
  __syncthreads();
  return v[u % N * 32 + LANE] + weak_data<N>[u % N] + weak_table<N>[u % N] + (U)((x % 999) * (N + 0.123456789012));
}
// Its instances have the same code.
template <int N> __device__ NOINLINE U twin(U x, U u) { return x * 33 + u + N / 100; }
template <int N> __global__ void weak_kernel(U *p) { p[SLOT] = weak<N>(p[SLOT], 3); }

// Calls a launcher on 256 numbers, with three values of u after them, and prints a hash of each result.
inline void print_hashes(void (*launch)(U *)) {
  static U host[257];
  for (U u = 0; u < 3; u++) {
    for (U i = 0; i < 256; i++) host[i] = i * 2654435761u + u;
    host[256] = u;
#ifdef __CUDACC__
    auto require = [](cudaError_t error, const char *what) {
      if (error) printf("%s: %s\n", what, cudaGetErrorString(error)), exit(1);
    };
    U *p;
    require(cudaMalloc(&p, sizeof host), "cudaMalloc");
    require(cudaMemcpy(p, host, sizeof host, cudaMemcpyHostToDevice), "cudaMemcpy");
    launch(p);
    require(cudaGetLastError(), "the launch");
    require(cudaMemcpy(host, p, sizeof host, cudaMemcpyDeviceToHost), "the kernel");
    cudaFree(p);
#else
    launch(host);
#endif
    U hash = 0;
    for (U i = 0; i < 256; i++) hash = hash * 31 + host[i];
    printf("%08x\n", hash);
  }
}
