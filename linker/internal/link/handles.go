package link

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A texture or surface reference, which CUDA C++ had until 12, is an undefined symbol
// for which the driver stores a handle. The handles follow the longest list of
// parameters, in the parameter bank of every kernel that may use any of them.

const handleSize = cubin.WordSize

var handleRelocations = [...]cubin.RelocationType{
	cubin.SymbolTexture: cubin.RelocationTexture,
	cubin.SymbolSurface: cubin.RelocationSurface,
}

func (s *symbol) isHandle() bool {
	return s.Type() == cubin.SymbolTexture || s.Type() == cubin.SymbolSurface
}

// A handleLayout says where the handles are.
type handleLayout struct {
	symbols []*symbol // in order
	banks   []*section
}

func (l *layout) placeHandles(p *program, f *flow) {
	var symbols []*symbol
	isUser := map[*function]bool{}
	for _, o := range p.objects {
		if !o.hasHandles {
			continue
		}
		for i, s := range o.symbols {
			if s == &o.own[i] && s.isHandle() {
				symbols = append(symbols, s)
			}
		}
		for fn := range o.namers((*symbol).isHandle) {
			isUser[fn] = true
		}
	}
	if len(symbols) == 0 {
		return
	}
	// Any order would do. This is nvlink's.
	slices.SortStableFunc(symbols, func(a, b *symbol) int { return cmp.Compare(b.Type(), a.Type()) })
	slices.Reverse(symbols)
	l.handles.symbols = dealSort(symbols, func(_, _ *symbol) bool { return true })

	users := f.below(func(fn *function) bool { return isUser[fn] })
	var end section
	for _, s := range l.sections {
		if s.Type != cubin.TypeConstant0+parameterBank || s.info == nil {
			continue
		}
		end.Size = max(end.Size, s.Size)
		if kernel := s.info.fn; kernel == f.live.sole && len(isUser) > 0 || f.isKernel(kernel.node) && len(users.from(kernel)) > 0 {
			l.handles.banks = append(l.handles.banks, s)
		}
	}
	for _, s := range l.handles.symbols {
		l.loose[s] = placement{offset: end.reserve(handleSize, handleSize).offset}
	}
	for _, bank := range l.handles.banks {
		bank.Size = end.Size
	}
}

// handleTables returns, for each bank with handles, the relocations by which the driver fills them.
func (w *output) handleTables() (tables []*section) {
	var rows []byte
	for _, s := range slices.Backward(w.layout.handles.symbols) {
		r := cubin.Relocation{Offset: w.layout.place(s).offset, Symbol: w.symbols.index[s.id], Type: handleRelocations[s.Type()]}
		rows = r.Append(rows, cubin.TypeRel)
	}
	for _, bank := range w.layout.handles.banks {
		table := w.table(".rel"+bank.Name, cubin.TypeRel, uint32(cubin.TypeRel.RelocationSize()), rows)
		table.Align, table.info, table.bareInfo = cubin.PairSize, bank, true
		tables = append(tables, table)
	}
	return tables
}
