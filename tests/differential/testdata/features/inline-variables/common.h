// Weak variables of every kind that C++17 has.
inline __device__ int counter;
inline __device__ long seeded[3] = {1, 2, 3};
inline __constant__ float gain[2] = {0.5f, 4};
inline __device__ long *second_seed = &seeded[1];
template <class T> __device__ T zero;
template <class T> __constant__ T one = T(1);
template <class T> __managed__ T progress;
template <class T> struct Pool {
  static __device__ T *slots() { __shared__ T storage[7]; return storage; }
  static __device__ T digit(int i) { static const T digits[] = {3, 1, 4, 1, 5, 9}; return digits[i]; }
};
__device__ constexpr int squares[] = {0, 1, 4, 9};
#define USE_ALL(i) (counter++ + *second_seed + gain[i] + zero<short>++ + one<double> + progress<int>++ + \
                    Pool<int>::slots()[i]++ + Pool<char>::digit(i) + squares[i])
