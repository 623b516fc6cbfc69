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
	fromLink PtxasOptions
	toolkit  func() cubin.Toolkit // runs ptxas, but only once
}

// The names of the temporary files of a compilation. The result has the name that nvlink records
// when it compiles PTX itself.
const (
	sourceName = "input.ptx"
	resultName = "elf.o"
)

// Ptxas returns the ptxas at a path or, if the path is empty, the one that the search finds.
func (s Search) Ptxas(path string, fromLink PtxasOptions) *Ptxas {
	t := s.find("ptxas", path)
	return &Ptxas{t, fromLink, sync.OnceValue(t.release)}
}

// Compile returns the relocatable cubin of some PTX. options are the ptxas options that its fatbin
// stores with it.
func (p *Ptxas) Compile(ptx []byte, t target.Target, options string) (code []byte, messages string, err error) {
	stored := strings.Fields(options)
	if i := slices.IndexFunc(stored, takesFile); i >= 0 {
		return nil, "", fmt.Errorf("the options stored with its PTX include %q, which could make ptxas read or write other files", stored[i])
	}
	err = inTemporaryFolder(func(dir string) error {
		source, result := filepath.Join(dir, sourceName), filepath.Join(dir, resultName)
		if err := os.WriteFile(source, ptx, privateFile); err != nil {
			return err
		}
		args := slices.Concat(p.fromLink.options(stored, p.toolkit), []string{"-arch=" + t.String(), "-m64", "-o", result, source})
		if !slices.Contains(args, "--compile-only") && !slices.Contains(args, "-c") {
			args = append(args, "--compile-only")
		}
		if messages, err = p.run(dir, args, strings.NewReplacer(source, "PTX")); err != nil {
			return err
		}
		if code, err = os.ReadFile(result); err == nil {
			removeFileNames(code)
		}
		return err
	})
	return code, messages, err
}

func takesFile(option string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(option, "-"), "=")
	return strings.HasSuffix(name, "-file") || slices.Contains([]string{"o", "optf", "time", "timeTraceFile", "fdevice-time-trace"}, name)
}
