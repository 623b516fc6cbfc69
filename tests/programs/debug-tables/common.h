// What the nvlinks before CUDA 13 treat in their own ways under -g. It calls nothing from
// the toolkit's headers, whose paths would be in the goldens.
// kinds: 11.8-debug 12.0-debug 12.4-debug 12.8-debug 12.9-blackwell-debug
// targets: sm_61 sm_90 sm_120

// A weak function, of which each file has a copy.
template <class T> __device__ T clamp(T x) { return x < 0 ? 0 : x; }
