package load

import (
	"debug/elf"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// isRuntime tells libcudadevrt.a by its name, as nvlink does.
func isRuntime(archive string) bool {
	return strings.Contains(archive, "cudadevrt")
}

// addRuntimeIfNeeded decompresses the device runtime or drops it. nvlink takes
// it if any function at all is undefined when it gets there, and so do we, to
// give the same program. If only a later input calls it, nvlink fails; we move it to the end.
func (sel *Selection) addRuntimeIfNeeded() error {
	taken := map[string]bool{}
	var kept, late []*Unit
	for i, u := range sel.Units {
		switch {
		case !u.Object.Runtime:
			kept = append(kept, u)
		case taken[u.ID]:
		case sel.LTO || sel.set.config.KeepSystemLibraries || len(undefinedFunctions(kept)) > 0:
			if err := sel.prepare(u); err != nil {
				return err
			}
			taken[u.ID], kept = true, append(kept, u)
		case i < len(sel.Units)-1:
			late = append(late, u)
		}
	}
	for _, u := range late {
		undefined := undefinedFunctions(kept)
		if taken[u.ID] || len(undefined) == 0 {
			continue
		}
		if err := sel.prepare(u); err != nil {
			return err
		}
		if slices.ContainsFunc(u.symbols(), func(s cubin.Symbol) bool { return isExported(&s) && undefined[s.Name] }) {
			taken[u.ID], kept = true, append(kept, u)
		}
	}
	sel.Units = kept
	return nil
}

// undefinedFunctions returns the functions that the units declare, and that neither they nor the driver define.
func undefinedFunctions(units []*Unit) map[string]bool {
	defined := map[string]*atomic.Bool{}
	for _, u := range units {
		symbols := u.symbols()
		for i := range symbols {
			if s := &symbols[i]; !s.Defined() && s.Type() == elf.STT_FUNC && defined[s.Name] == nil {
				defined[s.Name] = new(atomic.Bool)
			}
		}
	}
	parallel.For(len(units), func(i int) {
		symbols := units[i].symbols()
		for i := range symbols {
			if s := &symbols[i]; isExported(s) {
				if flag := defined[s.Name]; flag != nil {
					flag.Store(true)
				}
			}
		}
	})
	undefined := map[string]bool{}
	for name, flag := range defined {
		if !flag.Load() && !cubin.DriverProvides(name) {
			undefined[name] = true
		}
	}
	return undefined
}

func (u *Unit) symbols() []cubin.Symbol {
	if u.File == nil {
		return nil
	}
	return u.File.Symbols
}

func isExported(s *cubin.Symbol) bool {
	return s.Defined() && s.Bind() != elf.STB_LOCAL
}
