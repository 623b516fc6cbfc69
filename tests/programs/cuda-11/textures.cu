// The textures and surfaces that CUDA 12 removed.
// kinds: 11.8
texture<float, 2> image;
texture<int, 1> unused;
static texture<int, 1> line;
surface<void, 2> canvas;
__device__ float sample(float u) { surf2Dwrite(u, canvas, 0, 0); return tex2D(image, u, u) + tex1Dfetch(line, 3); }
