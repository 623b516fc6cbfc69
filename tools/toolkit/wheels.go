package toolkit

import (
	"os"
	"path/filepath"
	"slices"
)

// wheels are Python packages that unpack into nvidia/<folder>.
type wheels struct {
	folder   string
	packages []string
}

func (w wheels) programs() []string { return nil }

func (w wheels) install(root string) error { return w.unpack(root) }

// windowsWheels are those for Windows on x86-64, whose programs run under Wine.
type windowsWheels struct{ wheels }

func (w windowsWheels) install(root string) error {
	return w.unpack(root, "--platform=win_amd64", "--only-binary=:all:")
}

func (w wheels) unpack(root string, pipFlags ...string) error {
	target := filepath.Join(root, "wheels")
	args := slices.Concat([]string{"-m", "pip", "install", "--quiet", "--no-deps", "--target", target}, pipFlags, w.packages)
	if _, err := run("", "python3", args...); err != nil {
		return err
	}
	unpacked := filepath.Join(target, "nvidia", w.folder)
	entries, err := os.ReadDir(unpacked)
	if err != nil {
		return err
	}
	for _, e := range entries {
		if err := os.Rename(filepath.Join(unpacked, e.Name()), filepath.Join(root, e.Name())); err != nil {
			return err
		}
	}
	if err := os.RemoveAll(target); err != nil {
		return err
	}
	return os.Symlink("lib", Toolkit(root).Lib())
}

// clang is the recipe for the system's clang of one version, together with the headers that it needs beyond a CUDA toolkit's.
type clang struct {
	version string
	headers wheels
}

// clang's driver runs the last two programs to link device code.
func (c clang) programs() []string {
	return []string{"clang-" + c.version, "llvm-offload-binary-" + c.version, "clang-linker-wrapper-" + c.version}
}

func (c clang) install(root string) error {
	if err := c.headers.install(root); err != nil {
		return err
	}
	return linkSystemProgram("clang-"+c.version, Toolkit(root).Tool("clang"))
}
