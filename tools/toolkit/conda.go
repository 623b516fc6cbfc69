package toolkit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// conda is a toolkit from conda-forge, moved into NVIDIA's own layout. Each package is "name=version".
type conda struct {
	packages     []string
	hostCompiler string // a version of g++ that this nvcc accepts
}

var condaPrograms = [2]string{"bin", "bin"}

// condaLayout says where the folders of an environment go.
var condaLayout = [][2]string{
	condaPrograms,
	{"nvvm", "nvvm"},
	{"targets/x86_64-linux/include", "include"},
	{"targets/x86_64-linux/lib", "lib64"},
}

func (c conda) programs() []string { return []string{c.hostCompiler} }

func (c conda) install(root string) error {
	if err := unpackConda(root, c.packages, condaLayout); err != nil {
		return err
	}
	return configureNvcc(Toolkit(root), c.hostCompiler)
}

// condaProgram is a package from conda-forge that holds only programs, as "name=version".
type condaProgram string

func (condaProgram) programs() []string { return nil }

func (c condaProgram) install(root string) error {
	return unpackConda(root, []string{string(c)}, [][2]string{condaPrograms})
}

// unpackConda downloads some packages without their dependencies, and moves the folders that layout names into root.
func unpackConda(root string, packages []string, layout [][2]string) error {
	micromamba, err := exec.LookPath("micromamba")
	if err != nil {
		return fmt.Errorf("this toolkit comes from conda-forge: %w", err)
	}
	scratch := filepath.Join(root, "conda")
	environment := filepath.Join(scratch, "environment")
	args := []string{
		"create", "--yes", "--no-deps", "--override-channels", "--channel=conda-forge",
		"--root-prefix=" + scratch, "--prefix=" + environment,
	}
	if _, err := run("", micromamba, append(args, packages...)...); err != nil {
		return err
	}
	for _, move := range layout {
		if err := os.Rename(filepath.Join(environment, move[0]), filepath.Join(root, move[1])); err != nil {
			return err
		}
	}
	return os.RemoveAll(scratch)
}
