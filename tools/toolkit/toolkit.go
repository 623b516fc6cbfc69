// Package toolkit finds and installs the CUDA toolkits and libraries that the tests use. The linker itself needs none of them.
//
// Each toolkit has a recipe that pins its packages: Python wheels for CUDA 13, Debian packages for
// 11.8 and 12.4, and conda packages for the rest of CUDA 12 and for nvprune. A recipe unpacks them into
// the user's cache folder, in NVIDIA's own layout, so the tests can treat all toolkits alike.
package toolkit

import (
	"fmt"
	"maps"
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

type recipe interface {
	// install fills an empty folder with the toolkit.
	install(root string) error
	// programs lists the system's programs that the toolkit links to or runs.
	programs() []string
}

// cuda13 returns the recipe of a toolkit, given the versions of its parts.
func cuda13(compiler, runtime, cccl string, more ...string) wheels {
	return wheels{"cu13", append([]string{
		"nvidia-cuda-nvcc==" + compiler, "nvidia-cuda-crt==" + compiler, "nvidia-nvvm==" + compiler,
		"nvidia-cuda-runtime==" + runtime, "nvidia-cuda-cccl==" + cccl, "nvidia-cuda-cuobjdump==13.5.37",
	}, more...)}
}

// cuda12 is like cuda13, for a toolkit from conda packages. parts names any further packages that have the compiler's version.
func cuda12(compiler, runtime, cccl string, parts ...string) conda {
	packages := []string{
		"cuda-cudart-dev_linux-64=" + runtime, "cuda-cudart-static_linux-64=" + runtime, "cuda-cccl_linux-64=" + cccl,
	}
	for _, part := range append([]string{"cuda-nvcc-tools", "cuda-nvcc-impl", "cuda-nvcc-dev_linux-64"}, parts...) {
		packages = append(packages, part+"="+compiler)
	}
	return conda{packages, "g++-12"}
}

// splitFromNvcc lists the packages that are separate from CUDA 12.2 on. Before that, nvcc's own packages hold their files.
var splitFromNvcc = []string{"cuda-crt-tools", "cuda-crt-dev_linux-64", "cuda-nvvm-tools"}

const clangVersion = "22"

var curand = wheels{"cu13", []string{"nvidia-curand==10.4.4.72"}}

var recipes = map[string]recipe{
	"13.0":    cuda13("13.0.88", "13.0.96", "13.0.85", "nvidia-cuda-nvdisasm==13.5.76"),
	"13.1":    cuda13("13.1.115", "13.1.80", "13.1.115"),
	"13.2":    cuda13("13.2.86", "13.2.86", "13.2.86"),
	"13.3":    cuda13("13.3.73", "13.3.29", "13.3.3.4.1"),
	"13.4":    cuda13("13.4.92", "13.4.92", "13.3.4.3.1"),
	"13.5":    cuda13("13.5.37", "13.5.37", "13.3.5.0.6"),
	"12.0":    cuda12("12.0.76", "12.0.107", "12.0.90"),
	"12.1":    cuda12("12.1.105", "12.1.105", "12.1.109"),
	"12.2":    cuda12("12.2.140", "12.2.140", "12.2.140", splitFromNvcc...),
	"12.6":    cuda12("12.6.85", "12.6.77", "12.6.77", splitFromNvcc...),
	"12.8":    cuda12("12.8.93", "12.8.90", "12.8.90", splitFromNvcc...),
	"12.9":    cuda12("12.9.86", "12.9.79", "12.9.27", splitFromNvcc...),
	"12.4":    debian{suite: "trixie", hostCompiler: "g++"},
	"11.8":    debian{suite: "bookworm", hostCompiler: "g++-11"},
	"nvshmem": wheels{"nvshmem", []string{"nvidia-nvshmem-cu13==3.4.5"}},
	"nvprune": condaProgram("cuda-nvprune=13.2.51"),
	"curand":  curand,
	"windows": windowsWheels{wheels{"cu13", []string{"nvidia-cuda-nvcc==13.0.88", "nvidia-cuda-runtime==13.0.96"}}},
	// clang's CUDA headers include one of cuRAND's.
	"clang": clang{clangVersion, curand},
}

// Names lists the toolkits.
func Names() []string { return slices.Sorted(maps.Keys(recipes)) }

func recipeOf(name string) (recipe, error) {
	recipe, ok := recipes[name]
	if !ok {
		return nil, fmt.Errorf("unknown toolkit %q; the known ones are %s", name, strings.Join(Names(), ", "))
	}
	return recipe, nil
}

func cacheName(name string) string { return filepath.Join("toolkits", name) }

func lookUp(name string, r recipe) (root string, complete bool, err error) {
	return cache.LookUp(cacheName(name), fmt.Sprint(r))
}

// Find returns the named toolkit. It installs nothing: if the toolkit is missing, the error says how to install it.
func Find(name string) (Toolkit, error) {
	recipe, err := recipeOf(name)
	if err != nil {
		return "", err
	}
	root, complete, err := lookUp(name, recipe)
	if err != nil {
		return "", err
	}
	mend := fmt.Sprintf("run: go run ./tools/toolkit/install %s (or give the name all, for every toolkit)", name)
	if !complete {
		return "", fmt.Errorf("toolkit %s is not installed; %s", name, mend)
	}
	if packages := missingPackages(recipe.programs()); packages != nil {
		return "", fmt.Errorf("toolkit %s needs %s; %s", name, strings.Join(packages, " and "), mend)
	}
	return Toolkit(root), nil
}

// Install downloads the named toolkit, unless the cache has it. The system must have the packages that Missing lists.
// It is for the install command. A test calls Find, so that it never changes the machine.
func Install(name string) (Toolkit, error) {
	recipe, err := recipeOf(name)
	if err != nil {
		return "", err
	}
	root, err := cache.Folder(cacheName(name), fmt.Sprint(recipe), recipe.install)
	if err != nil {
		return "", fmt.Errorf("installing toolkit %s: %w", name, err)
	}
	return Toolkit(root), nil
}
