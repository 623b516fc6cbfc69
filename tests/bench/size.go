package main

import (
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var nvshmemProgram = programLink("nvshmem", "plain", "sm_80", hopper)

// sizeGoal is for the device bytes of nvcc's plain program over those of cudalink's smallest.
const sizeGoal = 25

// A recipe is one way to build the NVSHMEM program.
type recipe struct {
	title string
	goal  float64
	link  func(out string) job                // writes hostObjectName in the folder out
	prune func(input, output string) []string // nil if the inputs are linked as they are
}

type sizeResult struct {
	recipe
	linked, relocatable int64
}

func (s sizeResult) total() int64 { return s.linked + s.relocatable }

func (b *bench) recipes(link harness.Link, nvprune toolkit.Toolkit) []recipe {
	nvcc := func(flags ...string) func(string) job {
		return func(out string) job { return nvidiaJob(link, link.Toolkit, out, flags...) }
	}
	ours := func(flags ...string) func(string) job {
		return func(out string) job {
			return b.allTargetsJob(link, append(flags, "--registration-object="+filepath.Join(out, hostObjectName))...)
		}
	}
	// nvprune must be told a target to keep, and it keeps that target's relocatable cubin even with
	// --no-relocatable-elf. So it does best with compute_90, which these inputs do not have.
	theirPrune := func(input, output string) []string {
		return []string{nvprune.Tool("nvprune"), "--no-relocatable-elf", "--generate-code=arch=compute_90,code=compute_90", input, "-o", output}
	}
	ourPrune := func(input, output string) []string {
		return []string{b.cudalink, "prune", "--linked=" + strings.Join(link.Targets, ","), "--drop-ptx", input, "-o", output}
	}
	const compressAll = "-Xfatbin=--compress-all"
	return []recipe{
		{"`nvcc -dlink`", 0, nvcc(), nil},
		{"nvcc with `--compress-all`, and nvprune", 0, nvcc(compressAll), theirPrune},
		{"The same, with `--compress-mode=size`", 0, nvcc(compressAll, "--compress-mode=size"), theirPrune},
		{"cudalink", 0, ours(), nil},
		{"cudalink, and `cudalink prune --drop-ptx`", sizeGoal, ours(), ourPrune},
		{"The same, with `--compress=size`", sizeGoal, ours("--compress=size"), ourPrune},
	}
}

// sizes builds the program by each recipe, and fails unless they all hold the same linked code.
func (b *bench) sizes(all *results) error {
	link, err := nvshmemProgram()
	if err != nil {
		return err
	}
	nvprune, err := toolkit.Find("nvprune")
	if err != nil {
		return err
	}
	reference := ""
	for i, r := range b.recipes(link, nvprune) {
		dir, err := os.MkdirTemp(b.scratch, "program")
		if err != nil {
			return err
		}
		program, err := r.build(link, dir)
		if err != nil {
			return err
		}
		if object := filepath.Join(dir, hostObjectName); i == 0 {
			reference = object
		} else if err := b.checkSameCubins(link, reference, object); err != nil {
			return err
		}
		result := sizeResult{recipe: r}
		if result.linked, result.relocatable, err = deviceBytes(program); err != nil {
			return err
		}
		all.sizes = append(all.sizes, result)
	}
	return nil
}

// build makes the executable in a folder, and returns its path.
func (r recipe) build(link harness.Link, dir string) (string, error) {
	nvshmem, err := toolkit.Find("nvshmem")
	if err != nil {
		return "", err
	}
	main, program := filepath.Join(dir, "main.cc"), filepath.Join(dir, "program")
	if err := os.WriteFile(main, []byte("int main() {}\n"), 0o666); err != nil {
		return "", err
	}
	steps, inputs := r.link(dir), filesOf(link)
	if r.prune != nil {
		for i, input := range inputs {
			inputs[i] = filepath.Join(dir, filepath.Base(input))
			steps.commands = append(steps.commands, r.prune(input, inputs[i]))
		}
	}
	hostLibraries := []string{filepath.Join(nvshmem.Lib(), "libnvshmem_host.so.3"), filepath.Join(link.Toolkit.Lib(), "libcudart_static.a")}
	steps.commands = append(steps.commands, slices.Concat([]string{"g++", "-o", program, main, filepath.Join(dir, hostObjectName)}, inputs, hostLibraries))
	_, _, err = steps.run()
	return program, err
}

func deviceBytes(program string) (linked, relocatable int64, err error) {
	file, err := elf.Open(program)
	if err != nil {
		return 0, 0, err
	}
	defer file.Close()
	size := func(name string) int64 {
		if section := file.Section(name); section != nil {
			return int64(section.Size)
		}
		return 0
	}
	return size(linkedSection), size(relocatableSection), nil
}
