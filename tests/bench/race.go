package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// A race is one link, timed with both linkers. One with several targets is all of nvcc -dlink.
type race struct {
	name, title string
	goal        float64 // for nvlink's time over cudalink's
	link        func() (harness.Link, error)
}

// timesVerify reports whether the verifier is timed on this link too. It takes one target, and a series has the large links.
func (r race) timesVerify() bool {
	return !strings.HasPrefix(r.name, "dlink") && !strings.HasPrefix(r.name, "large")
}

const hopper = "sm_90"

var (
	turingToHopper    = []string{"sm_75", "sm_80", "sm_86", "sm_89", hopper}
	blackwell         = []string{"sm_100", "sm_120"}
	turingToBlackwell = append([]string{"sm_75", "sm_80", hopper}, blackwell...)
)

func programLink(name, kind string, targets ...string) func() (harness.Link, error) {
	return func() (harness.Link, error) { return program(name, kind, targets...) }
}

func familyLink(f family, units int, targets ...string) func() (harness.Link, error) {
	return func() (harness.Link, error) { return f.link(units, targets...) }
}

var races = []race{
	{"templates", "25 units of templates, sm_90", 4, familyLink(templates, templateUnits, hopper)},
	{"small-700", "700 small units, sm_90", 2, familyLink(small, 700, hopper)},
	{"calls", "Two files and libcudadevrt, sm_90", 1.5, programLink("calls", "plain", hopper)},
	{"nvshmem", "One kernel and NVSHMEM, sm_90", 2, programLink("nvshmem", "plain", hopper)},
	{"nvshmem-100", "One kernel and NVSHMEM, sm_100", 10, programLink("nvshmem", "blackwell", "sm_100")},
	{"nvshmem-120", "One kernel and NVSHMEM, sm_120", 10, programLink("nvshmem", "blackwell", "sm_120")},
	{"cufft", "A callback and cuFFT, sm_80", 10, programLink("cufft", "12.4", "sm_80")},
	{"large-30", "30 large units, sm_90", 5, familyLink(large, 30, hopper)},
	{"large-300", "300 large units, sm_90", 100, familyLink(large, 300, hopper)},
	{"dlink", "nvcc -dlink: two files, sm_75 to sm_90", 3, programLink("calls", "plain", turingToHopper...)},
	{"dlink-blackwell", "nvcc -dlink: two files, sm_75 to sm_120", 20, programLink("calls", "plain", turingToBlackwell...)},
	{"dlink-30", "nvcc -dlink: 30 large units, sm_75 to sm_90", 3, familyLink(large, 30, turingToHopper...)},
}

// newestToolkit has the nvlink that is timed. The output is compared with that of the nvlink
// that matches the inputs, which is the one that cudalink follows.
const newestToolkit = "13.5"

func (b *bench) race(r race, all *results) error {
	link, err := r.link()
	if err != nil {
		return err
	}
	if err := b.check(link); err != nil {
		return err
	}
	newest, err := toolkit.Find(newestToolkit)
	if err != nil {
		return err
	}
	theirs := filepath.Join(b.scratch, "theirs")
	if err := os.MkdirAll(theirs, 0o777); err != nil {
		return err
	}
	samples, err := b.measure(nvidiaJob(link, newest, theirs), b.ourJob(link), b.copyJob(link))
	if err != nil {
		return err
	}
	all.races = append(all.races, raceResult{r, samples[0], samples[1], samples[2]})
	if !r.timesVerify() {
		return nil
	}
	return b.verify(r.title, all, link)
}

const cubinName, fatbinName, hostObjectName = "out.cubin", "out.fatbin", "out.o"

func nvidiaJob(link harness.Link, kit toolkit.Toolkit, out string, flags ...string) job {
	if len(link.Targets) == 1 {
		return job{link.Dir, [][]string{link.Command(kit.Tool("nvlink"), link.Targets[0], filepath.Join(out, cubinName), flags...)}}
	}
	command := []string{kit.Tool("nvcc"), "-dlink", "-o", filepath.Join(out, hostObjectName)}
	for _, target := range link.Targets {
		command = append(command, harness.Gencode(target))
	}
	return job{link.Dir, [][]string{slices.Concat(command, flags, link.Inputs, link.Flags)}}
}

func (b *bench) ourJob(link harness.Link, flags ...string) job {
	if len(link.Targets) == 1 {
		return job{link.Dir, [][]string{link.Command(b.cudalink, link.Targets[0], filepath.Join(b.scratch, cubinName), flags...)}}
	}
	return b.allTargetsJob(link, append(flags, "--registration-object="+filepath.Join(b.scratch, hostObjectName))...)
}

// allTargetsJob links all the targets in one call. The flags name the outputs.
func (b *bench) allTargetsJob(link harness.Link, flags ...string) job {
	command := []string{b.cudalink, "--arch=" + strings.Join(link.Targets, ",")}
	return job{link.Dir, [][]string{slices.Concat(command, flags, link.Inputs, link.Flags)}}
}

// copyJob copies the link's objects and libraries into one file.
func (b *bench) copyJob(link harness.Link) job {
	command := []string{"sh", "-c", `exec cat "$@" >"$0"`, filepath.Join(b.scratch, "copy")}
	return job{link.Dir, [][]string{append(command, filesOf(link)...)}}
}

// filesOf returns the link's objects, and then the paths of its libraries.
func filesOf(link harness.Link) []string {
	files := slices.Clone(link.Inputs)
	values := func(option string) (all []string) {
		for _, flag := range link.Flags {
			if value, ok := strings.CutPrefix(flag, option); ok {
				all = append(all, value)
			}
		}
		return all
	}
	for _, library := range values("-l") {
		for _, dir := range values("-L") {
			path := filepath.Join(dir, "lib"+library+".a")
			if _, err := os.Stat(path); err == nil {
				files = append(files, path)
				break
			}
		}
	}
	return files
}

// check fails unless both linkers give the same program. It also warms the page cache.
func (b *bench) check(link harness.Link) error {
	// nvlink is slow on the large links, and always gives the same answer.
	key := fmt.Sprint(link)
	theirs, err := cache.Folder(filepath.Join("bench", fmt.Sprintf("reference-%.6x", sha256.Sum256([]byte(key)))), key, func(dir string) error {
		_, _, err := nvidiaJob(link, link.Toolkit, dir).run()
		return err
	})
	if err != nil {
		return err
	}
	if _, _, err := b.ourJob(link).run(); err != nil {
		return err
	}
	if len(link.Targets) == 1 {
		_, err := link.DiffCubins(b.cudalink, link.Targets[0], filepath.Join(theirs, cubinName), filepath.Join(b.scratch, cubinName))
		return err
	}
	return b.checkSameCubins(link, filepath.Join(theirs, hostObjectName), filepath.Join(b.scratch, hostObjectName))
}

// checkSameCubins fails unless two host files hold the same program for each target.
func (b *bench) checkSameCubins(link harness.Link, theirs, ours string) error {
	want, wantErr := extractCubins(link, theirs, b.scratch)
	got, gotErr := extractCubins(link, ours, b.scratch)
	if err := errors.Join(wantErr, gotErr); err != nil {
		return err
	}
	for i, target := range link.Targets {
		link.IgnoreScheduling = slices.Contains(blackwell, target)
		if _, err := link.DiffCubins(b.cudalink, target, want[i], got[i]); err != nil {
			return err
		}
	}
	return nil
}
