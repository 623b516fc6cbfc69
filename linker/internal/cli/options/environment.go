package options

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/cudalink/cudalink/linker/internal/format/argfile"
)

// FlagsVariable names the environment variable whose flags come before those of every link.
const FlagsVariable = "CUDALINK_FLAGS"

// parseEnvironment applies the flags of FlagsVariable.
func (p *parser) parseEnvironment() {
	args, err := argfile.Split(os.Getenv(FlagsVariable))
	if err == nil {
		err = p.parse(args)
	}
	if err != nil {
		p.errs = append(p.errs, err)
	}
	for i, err := range p.errs {
		p.errs[i] = fmt.Errorf("%s: %w", FlagsVariable, err)
	}
	p.checksByEnvironment = p.Backend == BackendCheck
}

// addLibraryPath searches the folders of LIBRARY_PATH after those of -L, as nvlink does except on Windows.
// A link under Bazel, and the replay of a reproducer, must not depend on the machine.
func (p *parser) addLibraryPath() {
	if runtime.GOOS == "windows" || p.InputLabels != "" || p.Load.Root != "" {
		return
	}
	for _, dir := range filepath.SplitList(os.Getenv("LIBRARY_PATH")) {
		if dir != "" {
			p.Load.LibraryPaths = append(p.Load.LibraryPaths, dir)
			p.Arguments = append(p.Arguments, Argument{"--library-path", dir, InputPath})
		}
	}
}
