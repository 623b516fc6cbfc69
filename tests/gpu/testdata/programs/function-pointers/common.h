using Operation = int (*)(int);
extern __device__ Operation operations[2];
__device__ Operation choose(int which);

struct Square {
  int side;
  __device__ explicit Square(int side) : side(side) {}
  __device__ virtual int size() const { return side * side; }
};
struct Cube : Square {
  __device__ explicit Cube(int side) : Square(side) {}
  __device__ int size() const override;
};
__device__ int size_of(const Square &shape);
