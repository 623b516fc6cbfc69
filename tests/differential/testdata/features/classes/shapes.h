// Multiple and virtual inheritance, pure and deleted methods, and pointers to members.
struct Named { __device__ virtual const char *name() const = 0; __device__ virtual void gone() = delete; };
struct Left : virtual Named { int l = 1; __device__ virtual int left() { return l; } };
struct Right : virtual Named { int r = 2; __device__ virtual int right(); };
struct Both : Left, Right {
  __device__ const char *name() const override { return "both"; }
  __device__ int right() override;
  __device__ virtual ~Both() {}
};
using Method = int (Right::*)();
__device__ int invoke(Right *, Method);
