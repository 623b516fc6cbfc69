package link

import "github.com/cudalink/cudalink/linker/internal/cubin"

// A jump is an entry of a jump table.
type jump struct {
	offset uint64 // in its function's pool
	label  int64  // where it leads, in the Mercury code
}

// jumps returns the entries of a function's jump tables, which only Mercury relocates.
func (fn *function) jumps() (list []jump) {
	o := fn.obj
	if fn.literals == 0 {
		return nil
	}
	size := o.Sections[fn.literals].Size
	for r := range o.Sections[o.parts[o.parts[fn.literals].twin].relocations].Relocations() {
		if r.Type == cubin.RelocationMercuryLabel && r.Offset < size && size-r.Offset >= cubin.WordSize {
			list = append(list, jump{r.Offset, r.Addend})
		}
	}
	return list
}

// retargetJumps rewrites the jump tables of an input's beaten copies of weak
// functions, which keep their room though no code reads them. nvlink makes each
// entry lead to the chosen copy's label at the same place in Mercury, or nowhere.
func (w *output) retargetJumps(o *object) {
	for i := range o.bodies {
		fn := &o.bodies[i]
		winner := w.functions[fn.node]
		if fn == winner || fn.literals == 0 || !w.arch.hasMercury {
			continue
		}
		targets := map[int64][]byte{}
		for _, j := range winner.jumps() {
			targets[j.label] = winner.obj.Sections[winner.literals].Data[j.offset:]
		}
		for _, at := range w.layout.copies(o, fn.literals) {
			for _, j := range fn.jumps() {
				entry := at.section.Data[at.offset+j.offset:][:cubin.WordSize]
				clear(entry)
				copy(entry, targets[j.label])
			}
		}
	}
}
