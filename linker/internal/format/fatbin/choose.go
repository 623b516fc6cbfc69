package fatbin

import (
	"cmp"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// Choose returns the best image for a target among those of the given kinds, or nil. As with
// nvlink, the image for the newest architecture wins, even if it is only PTX. A tie goes to the
// kind that is earlier in kinds, then to the narrower variant (sm_100a before sm_100f before
// sm_100), and then to the first image.
func Choose(images []Image, t target.Target, kinds ...Kind) *Image {
	var best *Image
	for i := range images {
		m := &images[i]
		if !slices.Contains(kinds, m.Kind) || !m.suits(t) {
			continue
		}
		if best == nil || 0 < cmp.Or(
			cmp.Compare(m.Target.SM, best.Target.SM),
			cmp.Compare(slices.Index(kinds, best.Kind), slices.Index(kinds, m.Kind)),
			cmp.Compare(narrowness(m.Target.Variant), narrowness(best.Target.Variant)),
		) {
			best = m
		}
	}
	return best
}

func (m *Image) suits(t target.Target) bool {
	if m.Kind == Cubin {
		return t.Links(m.Target)
	}
	return t.Compiles(m.Target)
}

func narrowness(v target.Variant) int {
	return slices.Index([]target.Variant{target.Plain, target.Family, target.Specific}, v)
}
