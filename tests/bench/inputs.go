package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// program returns the link of one of the test programs.
func program(name, kindName string, targets ...string) (harness.Link, error) {
	kind, err := harness.KindNamed(kindName)
	if err != nil {
		return harness.Link{}, err
	}
	programs, err := harness.Programs(name)
	if err != nil {
		return harness.Link{}, err
	}
	kind.Targets = targets
	return harness.Compile(kind, programs[0])
}

// A family makes links of any size from one unit, which is compiled once and then cloned by
// renaming its symbols. Each unit calls into the next.
type family struct {
	name     string
	unit     func() string
	ends     string // the source of one more object, if any
	open     bool   // the last unit calls into the ends, not into the first unit
	archived bool
	// likeNvcc adds what nvcc does unless it is told otherwise: the units are compressed, and the link has -lcudadevrt.
	likeNvcc bool
}

// These stand in the units' names. They are as long as what replaces them.
const thisUnit, nextUnit, afterLastUnit = "THISUNIT", "NEXTUNIT", "LASTUNIT"

func unitName(i int) string { return fmt.Sprintf("u%07d", i) }

var (
	large          = family{name: "large", unit: largeUnit}
	small          = family{name: "small", unit: smallUnit, likeNvcc: true}
	archiveMembers = family{name: "members", unit: smallUnit, archived: true}
	chain          = family{name: "chain", unit: chainUnit, ends: chainEnds, open: true}
	cycle          = family{name: "cycle", unit: chainUnit, ends: chainEnds}
	sharedCallees  = family{name: "shared-callees", unit: sharingUnit, ends: chainEnds, open: true}
)

// largeUnit has 100 functions, 50 weak templates, 50 variables and 10 kernels.
func largeUnit() string {
	var b strings.Builder
	b.WriteString("template <int I> __device__ __noinline__ float helper(float x) { return x * I + 1; }\n")
	for i := range 50 {
		fmt.Fprintf(&b, `
extern __device__ float NEXTUNIT_leaf%[1]d(float);
__device__ float THISUNIT_var%[1]d = %[1]d;
__device__ __noinline__ float THISUNIT_leaf%[1]d(float x) {
  for (int k = 0; k < (int)x; k++) x = x * %[1]d.5f + sqrtf(x + THISUNIT_var%[1]d);
  return helper<%[1]d>(x);
}
__device__ __noinline__ float THISUNIT_mid%[1]d(float x) {
  return NEXTUNIT_leaf%[1]d(x) + THISUNIT_leaf%[2]d(x);
}
`, i, i*7%(i+1))
	}
	for k := range 10 {
		var calls []string
		for i := 4 * k; i < 4*k+4; i++ {
			calls = append(calls, fmt.Sprintf("THISUNIT_mid%[1]d(tile[%[1]d])", i))
		}
		fmt.Fprintf(&b, `
__global__ void THISUNIT_kernel%d(float *p) {
  __shared__ float tile[64];
  tile[threadIdx.x] = *p;
  __syncthreads();
  *p = %s;
}
`, k, strings.Join(calls, " + "))
	}
	return b.String()
}

func smallUnit() string {
	return `extern __device__ int NEXTUNIT_step(int);
__device__ int THISUNIT_count = 1;
__device__ int THISUNIT_step(int x) { return x * THISUNIT_count; }
__global__ void THISUNIT_kernel(int *p) { *p = NEXTUNIT_step(*p); }
`
}

// chainLength is the number of functions in a unit of a chain, and of kernels where it has any.
const chainLength = 20

func chainUnit() string {
	source, callee := "extern __device__ int NEXTUNIT_step0(int);\n", "NEXTUNIT_step0"
	for i := chainLength - 1; i >= 0; i-- {
		source += fmt.Sprintf("__device__ __noinline__ int THISUNIT_step%d(int x) { return x ? %s(x - 1) * 3 : 1; }\n", i, callee)
		callee = fmt.Sprint("THISUNIT_step", i)
	}
	return source
}

// The chain ends in shared memory and a barrier, which must reach every kernel.
const chainEnds = `extern __device__ int u0000000_step0(int);
__device__ int first_step(int x) { return u0000000_step0(x) + 1; }
__global__ void start(int *p) { *p = first_step(*p); }
__device__ int LASTUNIT_step0(int x) {
  __shared__ int slots[32];
  slots[threadIdx.x] = x;
  __syncthreads();
  return slots[x & 31];
}
`

// sharingUnit adds kernels, each of which reaches every function of every unit.
func sharingUnit() string {
	source := chainUnit() + "extern __device__ int first_step(int);\n"
	for i := range chainLength {
		source += fmt.Sprintf("__global__ void THISUNIT_kernel%[1]d(int *p) { p[%[1]d] = first_step(*p); }\n", i)
	}
	return source
}

func (f family) link(units int, targets ...string) (harness.Link, error) {
	const uncompressed = "// compile: --no-compress\n"
	p := harness.Program{Name: f.name, Files: map[string]string{thisUnit + ".cu": uncompressed + f.unit()}}
	if f.ends != "" {
		p.Files["ends.cu"] = f.ends
	}
	kind := harness.Plain
	kind.Targets = targets
	compiled, err := harness.Compile(kind, p)
	if err != nil {
		return compiled, err
	}

	link := harness.Link{Targets: targets, Toolkit: compiled.Toolkit}
	if f.likeNvcc {
		link.Flags = compiled.Flags
	}
	for i := range units {
		link.Inputs = append(link.Inputs, unitName(i)+".o")
	}
	objects := link.Inputs
	const archive = "units.a"
	if f.archived {
		link.Inputs = []string{archive}
	}
	if f.ends != "" {
		link.Inputs = append(link.Inputs, filepath.Join(compiled.Dir, "ends.o"))
	}
	name := fmt.Sprintf("%s-%d-%s", f.name, units, strings.Join(targets, "-"))
	link.Dir, err = cache.Folder(filepath.Join("bench", name), compiled.Dir, func(dir string) error {
		err := f.clone(filepath.Join(compiled.Dir, thisUnit+".o"), dir, objects)
		if err == nil && f.likeNvcc {
			err = compressObjects(link, dir, objects)
		}
		if err == nil && f.archived {
			_, err = harness.Run(dir, append([]string{"ar", "rcsD", archive}, objects...)...)
		}
		return err
	})
	return link, err
}

func (f family) clone(template, dir string, objects []string) error {
	original, err := os.ReadFile(template)
	if err != nil {
		return err
	}
	for i, name := range objects {
		next := unitName((i + 1) % len(objects))
		if f.open && i == len(objects)-1 {
			next = afterLastUnit
		}
		object := bytes.ReplaceAll(original, []byte(thisUnit), []byte(unitName(i)))
		object = bytes.ReplaceAll(object, []byte(nextUnit), []byte(next))
		if err := os.WriteFile(filepath.Join(dir, name), object, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// compressObjects gives each object the fatbin that nvcc would have given it without --no-compress.
func compressObjects(link harness.Link, dir string, objects []string) error {
	scratch, err := os.MkdirTemp("", "bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	fatbin := filepath.Join(scratch, fatbinName)
	for _, object := range objects {
		cubins, err := extractCubins(link, filepath.Join(dir, object), scratch)
		if err != nil {
			return err
		}
		_, _, err = job{dir, [][]string{
			fatbinaryCommand(link, fatbin, cubins, "--device-c"),
			{"objcopy", "--update-section", relocatableSection + "=" + fatbin, object},
		}}.run()
		if err != nil {
			return err
		}
	}
	return nil
}
