// The headers of the narrow types, which hold tables and helpers of their own.
#include <cuda_bf16.h>
#include <cuda_fp8.h>
__device__ float narrow(float x) {
  __nv_bfloat16 b = hsin(__float2bfloat16(x));
  __half h = hexp(__float2half(x)) / __float2half(x + 1);
  return (float)__nv_fp8_e4m3(x) + (float)b + (float)h;
}
