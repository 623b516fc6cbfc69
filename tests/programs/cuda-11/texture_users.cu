extern texture<float, 2> image;
static texture<int, 1> line;
__device__ float sample(float);
__global__ void through_callee(float *p) { *p = sample(*p); }
__global__ void both(float *p) { *p = tex1Dfetch(line, 1) + tex2D(image, 1, 2) + sample(*p); }
