package layout

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
)

// CUDA C++ had texture<> and surface<> references until version 12. Each is an undefined symbol,
// for which the driver stores a handle of one word. The handles come after the longest list of
// parameters of any kernel, in the parameter bank of every kernel that may use any of them.

const textureHandleSize = cubin.WordSize

// Textures says where the handles of texture references are.
type Textures struct {
	Symbols []*program.Symbol // in the order of their offsets
	Banks   []*Section        // the parameter banks that have the handles
}

func (l *Layout) placeTextures(p *program.Program, live *marklive.Liveness, graph *reach.Graph) {
	var symbols []*program.Symbol
	isUser := map[*program.Function]bool{}
	for _, o := range p.Objects {
		if !o.HasTextures {
			continue
		}
		for s := range o.PrevailingSymbols() {
			if s.IsTextureRef() {
				symbols = append(symbols, s)
			}
		}
		for fn := range o.FunctionReferences((*program.Symbol).IsTextureRef) {
			isUser[fn] = true
		}
	}
	if len(symbols) == 0 {
		return
	}
	// Any order would do. This is nvlink's.
	slices.SortStableFunc(symbols, func(a, b *program.Symbol) int { return cmp.Compare(b.Type(), a.Type()) })
	slices.Reverse(symbols)
	l.Textures.Symbols = dialect.SortLikeNvlink(symbols, func(_, _ *program.Symbol) bool { return true })

	users := graph.FunctionsRunBy(func(fn *program.Function) bool { return isUser[fn] })
	var longest Section // stands for all the parameter banks at once
	for _, s := range l.Sections {
		if s.Type != cubin.TypeConstant0+program.ParameterBank || s.BelongsTo == nil {
			continue
		}
		longest.Size = max(longest.Size, s.Size)
		if kernel := s.BelongsTo.Func; kernel == live.LoneKernel && len(isUser) > 0 || live.IsRoot(kernel.Node) && len(users.Of(kernel)) > 0 {
			l.Textures.Banks = append(l.Textures.Banks, s)
		}
	}
	for _, s := range l.Textures.Symbols {
		l.symbols[s] = Placement{Offset: longest.reserve(textureHandleSize, textureHandleSize).Offset}
	}
	for _, bank := range l.Textures.Banks {
		bank.Size = longest.Size
	}
}
