package random

import (
	"maps"
	"strings"
	"testing"
)

func TestASeedNamesOneProgram(t *testing.T) {
	for seed := range uint64(200) {
		if !maps.Equal(Generate(seed), Generate(seed)) {
			t.Errorf("seed %d gave two programs", seed)
		}
		if maps.Equal(Generate(seed), Generate(seed+1)) {
			t.Errorf("seeds %d and %d gave one program", seed, seed+1)
		}
	}
}

func TestEachConstructIsInSomeProgramsAndNotInOthers(t *testing.T) {
	const seeds = 200
	var programs []string
	for seed := range uint64(seeds) {
		text := ""
		for _, source := range Generate(seed + 1) {
			text += strings.Replace(source, prelude, "", 1)
		}
		programs = append(programs, text)
	}
	for _, construct := range []string{
		"static __device__", "static __global__", "template <int N> __global__", "template <int N> __device__ __noinline__",
		"uses_func", "#if FLAVOUR", "(*table", "*volatile callee", "virtual", "if (r > 3)", "frame[", "alloca(", "live[", "bar.sync",
		"__launch_bounds__", "printf(", "malloc(", "assert(", "MANAGED", "__constant__", "extern __shared__", "{ __shared__", "{ static",
		"dynamic_doubles", "const void *table", "double x", "switch", "sqrt", "tex2D", "__shfl", "CLUSTER(", "<<<", "cudaMemcpyToSymbol",
		"-maxrregcount", "--kernels-used", "--variables-used", "--use-host-info", "--ignore-host-info",
	} {
		count := 0
		for _, text := range programs {
			if strings.Contains(text, construct) {
				count++
			}
		}
		if count < seeds/50 || count == seeds {
			t.Errorf("%q is in %d of %d programs", construct, count, seeds)
		}
	}
}
