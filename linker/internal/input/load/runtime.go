package load

import (
	"debug/elf"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// RuntimeFlag adds the device runtime to a link.
const RuntimeFlag = "-lcudadevrt"

// isRuntime reports whether an archive is the device runtime, libcudadevrt.a. Like nvlink, it goes
// by the name alone.
func isRuntime(archive string) bool {
	return strings.Contains(archive, "cudadevrt")
}

// addRuntimeIfNeeded either decompresses the device runtime's units or removes them from the link.
//
// nvlink links the runtime if any function at all is undefined when it reaches the runtime, even a
// function that the runtime does not define. cudalink does the same, so as to make the same program.
// If only a later input calls the runtime, nvlink fails; cudalink links the runtime last instead.
func (sel *Selection) addRuntimeIfNeeded() error {
	taken := map[string]bool{} // by module id, so that two copies of the runtime are linked once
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

// undefinedFunctions returns the functions that the units declare but do not define. Driver
// functions, such as vprintf, do not count.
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
		if !flag.Load() && !cubin.IsDriverFunction(name) {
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
