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

var fiveTargets = []string{"sm_75", "sm_80", "sm_86", "sm_89", hopper}

func programLink(name, kind string, targets ...string) func() (harness.Link, error) {
	return func() (harness.Link, error) { return program(name, kind, targets...) }
}

func largeLink(units int, targets ...string) func() (harness.Link, error) {
	return func() (harness.Link, error) { return large.link(units, targets...) }
}

var races = []race{
	{"calls", "Two files and libcudadevrt, sm_90", 1.5, programLink("calls", "plain", hopper)},
	{"nvshmem", "One kernel and NVSHMEM, sm_90", 2, programLink("nvshmem", "plain", hopper)},
	{"nvshmem-100", "One kernel and NVSHMEM, sm_100", 10, programLink("nvshmem", "blackwell", "sm_100")},
	{"nvshmem-120", "One kernel and NVSHMEM, sm_120", 10, programLink("nvshmem", "blackwell", "sm_120")},
	{"cufft", "A callback and cuFFT, sm_80", 10, programLink("cufft", "12.4", "sm_80")},
	{"large-30", "30 large units, sm_90", 5, largeLink(30, hopper)},
	{"large-300", "300 large units, sm_90", 100, largeLink(300, hopper)},
	{"dlink", "nvcc -dlink: two files, five targets", 3, programLink("calls", "plain", fiveTargets...)},
	{"dlink-30", "nvcc -dlink: 30 large units, five targets", 3, largeLink(30, fiveTargets...)},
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

const cubinName, hostObjectName = "out.cubin", "out.o"

func nvidiaJob(link harness.Link, kit toolkit.Toolkit, out string) job {
	if len(link.Targets) == 1 {
		return job{link.Dir, [][]string{link.Command(kit.Tool("nvlink"), link.Targets[0], filepath.Join(out, cubinName))}}
	}
	command := []string{kit.Tool("nvcc"), "-dlink", "-o", filepath.Join(out, hostObjectName)}
	for _, target := range link.Targets {
		command = append(command, harness.Gencode(target))
	}
	return job{link.Dir, [][]string{slices.Concat(command, link.Inputs, link.Flags)}}
}

func (b *bench) ourJob(link harness.Link, flags ...string) job {
	if len(link.Targets) == 1 {
		return job{link.Dir, [][]string{link.Command(b.cudalink, link.Targets[0], filepath.Join(b.scratch, cubinName), flags...)}}
	}
	source := filepath.Join(b.scratch, "registration.c")
	command := []string{b.cudalink, "--arch=" + strings.Join(link.Targets, ","), "--registration-source=" + source, "--incbin"}
	return job{link.Dir, [][]string{
		slices.Concat(command, flags, link.Inputs, link.Flags),
		{"gcc", "-c", source, "-o", filepath.Join(b.scratch, hostObjectName)},
	}}
}

// copyJob copies the link's objects and libraries into one file.
func (b *bench) copyJob(link harness.Link) job {
	command := append([]string{"sh", "-c", `exec cat "$@" >"$0"`, filepath.Join(b.scratch, "copy")}, link.Inputs...)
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
				command = append(command, path)
				break
			}
		}
	}
	return job{link.Dir, [][]string{command}}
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
	for _, target := range link.Targets {
		want, wantErr := b.extractCubin(link, filepath.Join(theirs, hostObjectName), target)
		got, gotErr := b.extractCubin(link, filepath.Join(b.scratch, hostObjectName), target)
		if err := errors.Join(wantErr, gotErr); err != nil {
			return err
		}
		if _, err := link.DiffCubins(b.cudalink, target, want, got); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) extractCubin(link harness.Link, object, target string) (string, error) {
	dir, err := os.MkdirTemp(b.scratch, target)
	if err != nil {
		return "", err
	}
	if _, err := harness.Run(dir, link.Toolkit.Tool("cuobjdump"), "-xelf", target+".", object); err != nil {
		return "", err
	}
	cubins, _ := filepath.Glob(filepath.Join(dir, "*.cubin"))
	if len(cubins) != 1 {
		return "", fmt.Errorf("%s holds %d cubins for %s", object, len(cubins), target)
	}
	return cubins[0], nil
}
