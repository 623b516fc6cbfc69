package nvidia

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/target"
)

// A Ptxas compiles PTX.
type Ptxas struct {
	tool
	flags []string
}

// Ptxas returns the ptxas at a path, or else the one that the search finds. Every compilation gets the flags.
func (s Search) Ptxas(path string, flags []string) *Ptxas {
	return &Ptxas{s.find("ptxas", path), flags}
}

// Compile returns the relocatable cubin of some PTX. options are those stored beside it in its fatbin.
func (p *Ptxas) Compile(ptx []byte, t target.Target, options string) (code []byte, messages string, err error) {
	stored := strings.Fields(options)
	if i := slices.IndexFunc(stored, namesFile); i >= 0 {
		return nil, "", fmt.Errorf("the options stored with its PTX include %q, which could make ptxas read or write other files", stored[i])
	}
	err = inTemporaryFolder(func(dir string) error {
		source, result := filepath.Join(dir, "input.ptx"), filepath.Join(dir, "output.cubin")
		if err := os.WriteFile(source, ptx, privateFile); err != nil {
			return err
		}
		args := slices.Concat(stored, p.flags, []string{"-arch=" + t.String(), "-m64", "-o", result, source})
		if !slices.Contains(args, "--compile-only") && !slices.Contains(args, "-c") {
			args = append(args, "--compile-only")
		}
		if messages, err = p.run(args, strings.NewReplacer(source, "PTX")); err != nil {
			return err
		}
		code, err = os.ReadFile(result)
		return err
	})
	return code, messages, err
}

func namesFile(option string) bool {
	name, _, _ := strings.Cut(strings.TrimLeft(option, "-"), "=")
	return strings.HasSuffix(name, "-file") || slices.Contains([]string{"o", "optf", "time", "timeTraceFile", "fdevice-time-trace"}, name)
}
