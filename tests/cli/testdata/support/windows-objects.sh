#!/bin/sh
# Compiles three CUDA files for MSVC's target, as first.obj, second.obj and idle.obj. There are no Windows headers here, so they include none.
set -eu
cat >declarations.h <<'TEXT'
#define __global__ __attribute__((global))
#define __device__ __attribute__((device))
extern "C" int cudaLaunchKernel(const void *, struct dim3, struct dim3, void **, unsigned long long, struct CUstream_st *);
struct dim3 { unsigned x, y, z; };
TEXT
echo '__device__ int twice(int); extern "C" __global__ void apply(int *p) { *p = twice(*p); }' >first.cu
echo '__device__ int factor = 2; __device__ int twice(int x) { return factor * x; }' >second.cu
echo 'extern "C" __global__ void idle() {}' >idle.cu
for name in first second idle; do
  "$CLANG/bin/clang" --target=x86_64-pc-windows-msvc -x cuda -c -O2 -w -fgpu-rdc --no-offload-new-driver --offload-arch=sm_90 \
    --cuda-path="$CUDA" -nocudainc -nocudalib -include declarations.h -Xclang -target-sdk-version=13.0 $name.cu -o $name.obj
done
