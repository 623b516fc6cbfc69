package link

import (
	"debug/elf"

	"github.com/cudalink/cudalink/linker/internal/cubin"
)

// Before CUDA 13, when an input is the first to name a function, other than a kernel, and does not
// define it, nvlink also takes the input's null symbol for a function. With -g it removes
// no function, so that nameless one stays. Each attribute of a parameter starts with a
// symbol, the null one, and so gets its index. That makes the order of symbols show.

var namelessFunction = symbol{Symbol: &cubin.Symbol{Info: elf.ST_INFO(elf.STB_LOCAL, elf.STT_FUNC)}}

func (w *output) keepsNameless() bool {
	return w.dialect.addsNameless && w.cfg.Debug && !w.cfg.Relocatable
}

// addNameless adds the nameless symbol, if nvlink does so when it reads this function's.
func (w *output) addNameless(own *symbol) {
	t, null := w.symbols, &own.obj.own[0]
	if w.keepsNameless() && !own.Defined() && !own.IsKernel() && own.resolved().first == own && t.index[null.id] == 0 {
		t.add(null, outputSymbol{from: &namelessFunction})
	}
}
