package cubindiff

import (
	"debug/elf"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A Budget limits what each kernel may use, together with all that it calls. A nil field sets no
// limit.
type Budget struct {
	Registers *uint64 // for each thread
	Stack     *uint64 // bytes for each thread; a kernel whose stack has no bound is over any limit
	Shared    *uint64 // bytes of static shared memory for each block, including what the target reserves
}

const unboundedStack = math.MaxUint32

type usage struct{ registers, stack, shared uint64 }

// Check returns the kernels of a linked cubin that are over the budget.
func (b Budget) Check(cubin []byte) ([]Difference, error) {
	f, err := read(cubin)
	if err != nil {
		return nil, err
	}
	if elf.Type(f.header.Type) != elf.ET_EXEC {
		return nil, errors.New("not linked yet, so what its kernels use is not known")
	}
	kernels, used := f.kernelUsage()
	var over []Difference
	for _, name := range kernels {
		if details := b.excess(used[name]); details != nil {
			over = append(over, Difference{"kernel " + diag.Demangle(name), details})
		}
	}
	return over, f.err
}

func (b Budget) excess(u *usage) (details []string) {
	check := func(limit *uint64, used uint64, unit string) {
		if limit != nil && used > *limit {
			details = append(details, fmt.Sprintf("uses %d %s; the budget is %d", used, unit, *limit))
		}
	}
	check(b.Registers, u.registers, "registers")
	if u.stack != unboundedStack {
		check(b.Stack, u.stack, "bytes of stack")
	} else if b.Stack != nil {
		details = append(details, fmt.Sprintf("uses a stack of no known bound; the budget is %d bytes", *b.Stack))
	}
	check(b.Shared, u.shared, "bytes of shared memory")
	return details
}

func (f *file) kernelUsage() (kernels []string, used map[string]*usage) {
	used = map[string]*usage{}
	for i := range f.sections {
		for _, s := range f.sections[i].symbols {
			if s.isKernel() && used[s.name] == nil {
				kernels, used[s.name] = append(kernels, s.name), &usage{}
			}
		}
	}
	for i := range f.sections {
		s := &f.sections[i]
		if name, ok := strings.CutPrefix(s.name, sharedPrefix); ok && used[name] != nil {
			used[name].shared = max(used[name].shared, s.Size)
		}
		if s.kind != typeAttributes {
			continue
		}
		for _, a := range f.attributes(s) {
			if a.kind != attributeRegisters && a.kind != attributeStackSize || len(a.symbols) != 1 || len(a.body) != wordSize {
				continue
			}
			switch u, value := used[a.symbols[0].name], uint64(le.Uint32(a.body)); {
			case u == nil:
			case a.kind == attributeRegisters:
				u.registers = max(u.registers, value)
			default:
				u.stack = max(u.stack, value)
			}
		}
	}
	return kernels, used
}
