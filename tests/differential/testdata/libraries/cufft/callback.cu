// A callback that cuFFT's kernels reach through a pointer. Only Debian's toolkits hold the library.
// link: -lcufft_static -lculibos
// kinds: 12.4 11.8
// targets: sm_80
#include <cufftXt.h>
__constant__ float window[256];
__device__ cufftComplex load_windowed(void *in, size_t offset, void *, void *) {
  cufftComplex value = static_cast<cufftComplex *>(in)[offset];
  return {value.x * window[offset & 255], value.y * window[offset & 255]};
}
__device__ cufftCallbackLoadC load_callback = load_windowed;
void install(cufftHandle plan) {
  void *callback;
  cudaMemcpyFromSymbol(&callback, load_callback, sizeof callback);
  cufftXtSetCallback(plan, &callback, CUFFT_CB_LD_COMPLEX, nullptr);
}
