__global__ void apply(float *);
int main(int argc, char **) {
  if (argc > 1) apply<<<1, 32>>>(nullptr); // there may be no GPU, so only on request
  return 0;
}
