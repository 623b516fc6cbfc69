// Thrust's algorithms, with functors that call into another file.
#include <thrust/device_vector.h>
#include <thrust/reduce.h>
#include <thrust/scan.h>
#include <thrust/sort.h>
#include <thrust/transform.h>
extern __device__ float weigh(float);
extern __device__ bool before(float, float);
struct Weigh {
  __device__ float operator()(float x) const { return weigh(x); }
};
struct Before {
  __device__ bool operator()(float a, float b) const { return before(a, b); }
};
float pipeline(thrust::device_vector<float> &v) {
  thrust::transform(v.begin(), v.end(), v.begin(), Weigh{});
  thrust::sort(v.begin(), v.end(), Before{});
  thrust::inclusive_scan(v.begin(), v.end(), v.begin());
  return thrust::reduce(v.begin(), v.end());
}
