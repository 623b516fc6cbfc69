__device__ int hungry(int r) {
  int live[90];
#pragma unroll
  for (int i = 0; i < 90; i++) live[i] = r + i;
#pragma unroll 1
  for (int turn = 0; turn < r; turn++)
#pragma unroll
    for (int i = 0; i < 90; i++) live[i] = live[i] * live[(i + 1) % 90] + turn;
  return live[0];
}
