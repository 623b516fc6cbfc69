extern __constant__ float gain;
__device__ float smooth(float x);
template <typename T> __device__ __noinline__ T square(T x) { return x * x; }

__constant__ float bias[2];

__global__ void blur(float *data) {
  __shared__ float tile[5];
  tile[threadIdx.x] = square(data[threadIdx.x]) * gain + bias[1];
  __syncthreads();
  data[threadIdx.x] = smooth(tile[4 - threadIdx.x]);
}

void launch(float *data) { blur<<<1, 5, 8 * sizeof(float)>>>(data); }
