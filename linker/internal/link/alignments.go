package link

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// raiseAlignments gives each common or shared variable the strictest alignment of all its copies, since
// each input's code assumes the one that it asked for. nvlink heeds only the first.
//
// A final link aligns an extern __shared__ array for each of its users. A partial one has only the symbol to say it in.
func (p *program) raiseAlignments() {
	for _, o := range p.objects {
		if !o.hasCommon && len(o.sharedSymbols) == 0 {
			continue
		}
		for i, s := range o.symbols {
			own := &o.own[i]
			isCommon := own.Section == cubin.SectionCommon && s.Section == cubin.SectionCommon
			isShared := own.isShared() && (own.Defined() || s.isDynamicShared() && p.cfg.Relocatable)
			if (isCommon || isShared) && own.Value > s.Value {
				row := *s.Symbol
				row.Value, s.Symbol = own.Value, &row
			}
		}
	}
}
