package load

import (
	"debug/elf"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/link"
	"github.com/cudalink/cudalink/linker/internal/parallel"
)

// isRuntime tells libcudadevrt.a by its name, as nvlink does.
func isRuntime(archive string) bool {
	return strings.Contains(archive, "cudadevrt")
}

// addRuntimeIfNeeded decompresses the device runtime or drops it. nvlink takes
// it if any function at all is undefined when it gets there, and so do we, to
// give the same program. We also take it if a later input calls it, where
// nvlink fails.
func (sel *Selection) addRuntimeIfNeeded() error {
	taken := map[string]bool{}
	for i := 0; i < len(sel.Units); i++ {
		u := sel.Units[i]
		if !u.Object.Runtime {
			continue
		}
		var needed bool
		if !taken[u.ID] {
			var err error
			if needed, err = sel.needsRuntime(i); err != nil {
				return err
			}
		}
		if needed {
			taken[u.ID] = true
		} else {
			sel.Units = slices.Delete(sel.Units, i, i+1)
			i--
		}
	}
	return nil
}

// needsRuntime decides for the runtime at an index of Units, and prepares it if so.
func (sel *Selection) needsRuntime(at int) (bool, error) {
	runtime := sel.Units[at]
	if sel.LTO || sel.set.config.KeepSystemLibraries || len(undefinedFunctions(sel.Units[:at])) > 0 {
		return true, sel.prepare(runtime)
	}
	if at == len(sel.Units)-1 {
		return false, nil
	}
	undefined := undefinedFunctions(sel.Units)
	if len(undefined) == 0 {
		return false, nil
	}
	if err := sel.prepare(runtime); err != nil {
		return false, err
	}
	sel.RuntimeCameEarly = slices.ContainsFunc(runtime.symbols(), func(s cubin.Symbol) bool { return isExported(&s) && undefined[s.Name] })
	return sel.RuntimeCameEarly, nil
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
		if !flag.Load() && !link.DriverProvides(name) {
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
