package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// placeCommons puts common variables after all others, last named first, as nvlink does.
func (l *layout) placeCommons(p *program) {
	if !slices.ContainsFunc(p.objects, func(o *object) bool { return o.hasCommon }) {
		return
	}
	for _, o := range slices.Backward(p.objects) {
		for i, s := range slices.Backward(o.symbols) {
			if s.Section == cubin.SectionCommon && s.first == &o.own[i] {
				zeros := l.join(&cubin.Section{Name: ".nv.global", Type: cubin.TypeGlobal, Flags: writableData})
				l.loose[s] = zeros.reserve(s.Size, uint32(s.Value))
			}
		}
	}
}
