#include "shapes.h"
__global__ void use(int *p) {
  Both *many = new Both[*p];
  *p = invoke(many, &Right::right);
  delete[] many;
}
