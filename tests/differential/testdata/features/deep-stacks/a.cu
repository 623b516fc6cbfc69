// Very large and over-aligned frames, spills, and a cycle that only some kernels reach.
// compile: -maxrregcount=24
struct alignas(128) Aligned { int word[3]; };
__device__ void touch(void *);
__device__ int huge(int i) { char frame[200000]; touch(frame); return frame[i]; }
__device__ int aligned(int i) { Aligned frame; touch(&frame); return frame.word[i]; }
__device__ int growing(int i) { int *room = (int *)alloca(i); touch(room); return *room + aligned(i); }
__device__ int cycle(int i) { return i ? cycle(i - 1) * cycle(i - 2) + huge(i) : 1; }
