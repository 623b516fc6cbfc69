package debuginfo

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// trimRegisters works on the table that says in which ranges of code each variable is in a register.
// A function that is not kept keeps its entry, but its ranges become empty. It reports whether the table is well formed.
func (t *table) trimRegisters() bool {
	kept := map[string]bool{}
	for i := range t.object.Functions {
		if fn := &t.object.Functions[i]; t.live.Keeps(fn) {
			kept[fn.Name] = true
		}
	}
	setData(t.Section, slices.Clone(t.Data))
	return cubin.ClearRegisterRanges(t.Data, func(function string) bool { return !kept[function] })
}
