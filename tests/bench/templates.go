package main

import (
	"fmt"
	"strings"
)

// templates is shaped like a geometry library that is written in templates. Every unit repeats the
// same weak functions, adds some classes of its own, and calls them all through virtual functions.
// The names are long, the objects are compressed, and one object is much larger than the others.
var templates = family{
	name:     "templates",
	unit:     func() string { return shapesUnit(thisUnit, ownShapes) },
	ends:     shapesUnit("largest", shapesInLargest),
	likeNvcc: true,
}

// These numbers give about 4 MB of output from 10 MB of cubins, in functions about as large as a real library's.
const (
	templateUnits   = 24 // and then the largest
	repeatedShapes  = 2
	ownShapes       = 1
	shapesInLargest = 8
)

// shapeQueries are the virtual functions of a shape. Each has as many steps as its number says.
var shapeQueries = []struct {
	name  string
	steps int
}{
	{"Contains", 2}, {"Inside", 4}, {"Extent", 1}, {"Normal", 9}, {"SafetyToIn", 6},
	{"SafetyToOut", 6}, {"DistanceToIn", 36}, {"DistanceToOut", 26},
}

const shapesHeader = `namespace geometry { inline namespace device_backend {
template <typename T> struct Vector3D { T x, y, z; };
template <typename T> struct Transformation3D { Vector3D<T> rows[3], shift; };
template <typename Tag, int Number> struct ShapeImplementation { static constexpr int number = Number; };
struct CommonPrimitives;
using Point = Vector3D<double>;

// Each step takes a different path, so that the code compresses no better than real code does.
template <int Seed, int Steps> __device__ __forceinline__ double solve(Point p, const Point &d, const double *size, double best) {
  if constexpr (Steps == 0) return best;
  else {
    constexpr int next = (Seed * 1103 + 12345) % 65521;
    const double *s = size + next % 23;
    double a = d.x * d.x + d.y * s[next % 5], b = p.x * d.x + p.y * d.y - s[1], c = p.z * p.z - s[next % 7] * (next / 64.0);
    if constexpr (next % 3 == 0) c = fabs(c) < 1e-9 ? a : b * b - a * c;
    if constexpr (next % 4 == 1) for (int i = 0; i < (int)s[3]; i++) if ((p.z += s[i] * d.z) > best) break;
    if constexpr (next % 5 < 2) c = sqrt(c);
    if constexpr (next % 7 < 3) b /= a;
    if constexpr (next % 11 < 4) if (c < b && p.y > s[4]) return a;
    if (c > 0 && b - c < best) best = b - c, p = {p.y + best * d.y, p.z - a, p.x * c};
    return solve<next, Steps - 1>(p, d, size, best);
  }
}
`

// shapesUnit returns a unit with the shapes that every unit has, and some of its own.
func shapesUnit(name string, own int) string {
	const signature = "__device__ virtual double %s(const Point &p, const Point &d, const Transformation3D<double> &t) const"
	var b strings.Builder
	b.WriteString(shapesHeader + "struct PlacedVolume {\n  double size[32];\n")
	for _, q := range shapeQueries {
		fmt.Fprintf(&b, "  "+signature+" = 0;\n", q.name)
	}
	b.WriteString("};\ntemplate <typename Shape> struct SpecializedVolumeHelper : PlacedVolume {\n")
	for i, q := range shapeQueries {
		fmt.Fprintf(&b, "  "+signature+" { return solve<Shape::number * 100 + %d, %d>(p, d, size, t.shift.x); }\n", q.name, i, q.steps)
	}
	fmt.Fprintf(&b, `};
template <typename Volume> __global__ void ConstructOnGpu(PlacedVolume *at) { new (at) Volume; }
struct %[1]s_Primitives;
__global__ void %[1]s_navigate(PlacedVolume *v, Point *p, Transformation3D<double> *t) {
`, name)
	for _, q := range shapeQueries {
		fmt.Fprintf(&b, "  p->x += v->%s(p[0], p[1], *t);\n", q.name)
	}
	fmt.Fprintf(&b, "}\nvoid %s_copyToGpu(PlacedVolume *at) {\n  %[1]s_navigate<<<1, 1>>>(at, nullptr, nullptr);\n", name)
	for i := range repeatedShapes + own {
		tag := "Common"
		if i >= repeatedShapes {
			tag = name + "_"
		}
		fmt.Fprintf(&b, "  ConstructOnGpu<SpecializedVolumeHelper<ShapeImplementation<%sPrimitives, %d>>><<<1, 1>>>(at);\n", tag, i)
	}
	return "#include <new>\n" + b.String() + "}\n}}\n"
}
