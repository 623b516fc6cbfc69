struct Function {
  const void *object;
  int (*call)(const void *, int);
  template <class F> __device__ Function(const F &f) : object(&f), call([](const void *o, int x) { return (*(const F *)o)(x); }) {}
  __device__ int operator()(int x) const { return call(object, x); }
};
template <class F> __global__ void apply(F f, int *p) { *p = f(*p); }
__device__ int twice(const Function &f, int x);
