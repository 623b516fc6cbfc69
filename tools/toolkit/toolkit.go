// Package toolkit installs the CUDA toolkits and libraries that the tests compare against,
// into the user's cache folder. The linker itself needs none of them.
package toolkit

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// Default names the toolkit that the goldens and most tests use.
const Default = "13.0"

// A Toolkit is the root of an installation, with bin, include and lib64 below it.
type Toolkit string

// Tool returns the path of a program, such as nvcc.
func (t Toolkit) Tool(name string) string { return filepath.Join(string(t), "bin", name) }

// Include returns the folder of the headers.
func (t Toolkit) Include() string { return filepath.Join(string(t), "include") }

// Lib returns the folder of the libraries.
func (t Toolkit) Lib() string { return filepath.Join(string(t), "lib64") }

// A recipe fills an empty folder with a toolkit.
type recipe interface{ install(root string) error }

const cuobjdump = "nvidia-cuda-cuobjdump==13.5.37"

var curand = wheels{"cu13", []string{"nvidia-curand==10.4.4.72"}}

var recipes = map[string]recipe{
	"13.0": wheels{"cu13", []string{
		"nvidia-cuda-nvcc==13.0.88", "nvidia-cuda-crt==13.0.88", "nvidia-nvvm==13.0.88",
		"nvidia-cuda-runtime==13.0.96", "nvidia-cuda-cccl==13.0.85", cuobjdump, "nvidia-cuda-nvdisasm==13.5.76",
	}},
	"13.5": wheels{"cu13", []string{
		"nvidia-cuda-nvcc==13.5.37", "nvidia-cuda-crt==13.5.37", "nvidia-nvvm==13.5.37",
		"nvidia-cuda-runtime==13.5.37", "nvidia-cuda-cccl==13.3.5.0.6", cuobjdump,
	}},
	"12.4":    debian{suite: "trixie", hostCompiler: "g++"},
	"11.8":    debian{suite: "bookworm", hostCompiler: "g++-11"},
	"nvshmem": wheels{"nvshmem", []string{"nvidia-nvshmem-cu13==3.4.5"}},
	"curand":  curand,
	// clang's CUDA headers include one of cuRAND's.
	"clang": clang{"22", curand},
}

// Names lists what Install knows.
func Names() []string { return slices.Sorted(maps.Keys(recipes)) }

// Install returns the named toolkit, and downloads it if the cache lacks it.
func Install(name string) (Toolkit, error) {
	recipe, ok := recipes[name]
	if !ok {
		return "", fmt.Errorf("unknown toolkit %q; the known ones are %s", name, strings.Join(Names(), ", "))
	}
	root, err := cache.Folder(filepath.Join("toolkits", name), fmt.Sprint(recipe), func(root string) error {
		fmt.Fprintf(os.Stderr, "installing toolkit %s in %s\n", name, root)
		return recipe.install(root)
	})
	if err != nil {
		return "", fmt.Errorf("installing toolkit %s: %w", name, err)
	}
	return Toolkit(root), nil
}
