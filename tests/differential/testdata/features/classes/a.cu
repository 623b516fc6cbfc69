#include "shapes.h"
__device__ int Right::right() { return r; }
__device__ int Both::right() { return Right::right() + name()[r]; }
__device__ int invoke(Right *object, Method method) { return (object->*method)(); }
