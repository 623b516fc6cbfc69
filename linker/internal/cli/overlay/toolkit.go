package overlay

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/interrupt"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// A toolkit is a CUDA installation. Its paths are absolute.
type toolkit struct {
	root         string // with no symbolic links, so that the copy of nvcc keeps matching the rest
	nvcc, nvlink string
}

// programSuffix returns ".exe" on Windows.
func (t toolkit) programSuffix() string { return filepath.Ext(t.nvcc) }

func (t toolkit) nvccIn(folder string) string {
	return filepath.Join(folder, "bin", filepath.Base(t.nvcc))
}

// findToolkit returns the toolkit at a path or, if that is empty, the default one. For an overlay, it returns that overlay's toolkit.
func findToolkit(given string) (kit toolkit, err error) {
	root := cmp.Or(given, os.Getenv("CUDA_HOME"), os.Getenv("CUDA_PATH"))
	if root == "" {
		nvcc, err := exec.LookPath("nvcc")
		if err != nil {
			return kit, diag.New("no CUDA toolkit is found: nvcc is not on PATH", "name the toolkit's folder with --cuda-path=TOOLKIT")
		}
		if here := settingsOf(nvcc)["_HERE_"]; here != "" { // the nvcc on PATH may be a script that runs the real one
			nvcc = filepath.Join(here, filepath.Base(nvcc))
		}
		if nvcc, err = filepath.EvalSymlinks(nvcc); err != nil {
			return kit, err
		}
		root = filepath.Join(filepath.Dir(nvcc), "..")
	}
	if mark, err := os.ReadFile(filepath.Join(root, markName)); err == nil {
		root = strings.TrimSuffix(string(mark), "\n")
	}
	if kit.root, err = filepath.Abs(root); err == nil {
		kit.root, err = filepath.EvalSymlinks(kit.root)
	}
	bin := filepath.Join(kit.root, "bin")
	if kit.nvcc = nvidia.ProgramIn(bin, "nvcc"); err != nil || kit.nvcc == "" {
		return kit, diag.New(root+" is not a CUDA toolkit: it has no bin/nvcc", "name the toolkit's folder with --cuda-path=TOOLKIT")
	}
	// Debian's packages keep nvlink on PATH, apart from nvcc.
	for _, dir := range append([]string{bin}, filepath.SplitList(os.Getenv("PATH"))...) {
		if path := nvidia.ProgramIn(dir, "nvlink"); path != "" {
			if path, err = filepath.Abs(path); err == nil {
				kit.nvlink, err = filepath.EvalSymlinks(path)
			}
			return kit, err
		}
	}
	return kit, fmt.Errorf("%s has no bin/nvlink", root)
}

// settingsOf returns the variables that nvcc takes from its profile. It returns none if nvcc cannot
// run here, as when there is no host compiler yet.
func settingsOf(nvcc string) map[string]string {
	var printed bytes.Buffer
	command := exec.Command(nvcc, "--dryrun", "--device-link", "input.o")
	command.Stdout, command.Stderr = &printed, &printed
	_ = interrupt.Run(command) // the variables come before any error
	settings := map[string]string{}
	for line := range strings.Lines(printed.String()) {
		if name, value, ok := strings.Cut(strings.TrimPrefix(line, "#$ "), "="); ok {
			settings[name] = strings.TrimSpace(value)
		}
	}
	return settings
}

// checkNvcc fails if the overlay's nvcc says that it would run another nvlink than the overlay's.
func checkNvcc(nvcc string) error {
	for _, dir := range filepath.SplitList(settingsOf(nvcc)["PATH"]) {
		switch nvlink, err := exec.LookPath(filepath.Join(dir, "nvlink")); {
		case mapped.SameFile(dir, filepath.Dir(nvcc)):
			return nil
		case err == nil:
			return diag.New(fmt.Sprintf("%s would still run %s", nvcc, nvlink),
				"the toolkit's nvcc is a script, or its nvcc.profile names that folder; give --cuda-path the toolkit that has the real nvcc")
		}
	}
	return nil
}
