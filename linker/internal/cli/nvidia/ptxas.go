package nvidia

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// A Ptxas compiles PTX.
type Ptxas struct {
	tool
	steering Steering
	toolkit  func() cubin.Toolkit // runs ptxas, but only once
}

// The files of a compilation. The result has the name that nvlink records for its own.
const (
	sourceName = "input.ptx"
	resultName = "elf.o"
)

// Ptxas returns the ptxas at a path, or else the one that the search finds.
func (s Search) Ptxas(path string, steering Steering) *Ptxas {
	t := s.find("ptxas", path)
	return &Ptxas{t, steering, sync.OnceValue(t.release)}
}

// Compile returns the relocatable cubin of some PTX. options are those stored beside it in its fatbin.
func (p *Ptxas) Compile(ptx []byte, t target.Target, options string) (code []byte, messages string, err error) {
	stored := strings.Fields(options)
	if i := slices.IndexFunc(stored, namesFile); i >= 0 {
		return nil, "", fmt.Errorf("the options stored with its PTX include %q, which could make ptxas read or write other files", stored[i])
	}
	err = inTemporaryFolder(func(dir string) error {
		source, result := filepath.Join(dir, sourceName), filepath.Join(dir, resultName)
		if err := os.WriteFile(source, ptx, privateFile); err != nil {
			return err
		}
		args := slices.Concat(p.steering.options(stored, p.toolkit), []string{"-arch=" + t.String(), "-m64", "-o", result, source})
		if !slices.Contains(args, "--compile-only") && !slices.Contains(args, "-c") {
			args = append(args, "--compile-only")
		}
		if messages, err = p.run(args, strings.NewReplacer(source, "PTX")); err != nil {
			return err
		}
		if code, err = os.ReadFile(result); err == nil {
			forgetFiles(code)
		}
		return err
	})
	return code, messages, err
}

func namesFile(option string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(option, "-"), "=")
	return strings.HasSuffix(name, "-file") || slices.Contains([]string{"o", "optf", "time", "timeTraceFile", "fdevice-time-trace"}, name)
}
