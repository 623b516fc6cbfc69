package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/target"
)

// A compatRule joins one attribute of .nv.compat, which tells the driver what
// other GPUs it may adapt the code for.
type compatRule struct {
	kind    cubin.AttributeKind
	form    cubin.AttributeForm
	missing uint16 // the value of an input that lacks the attribute
	join    func(a, b uint16) uint16
}

var compatRules = [...]compatRule{
	{cubin.CompatISAClass, cubin.FormByte, 0, higherUnlessZero},
	{cubin.CompatTensorCore, cubin.FormByte, 0, joinTensorCore},
	{cubin.CompatMercuryVersion, cubin.FormHalf, 0x100, func(a, b uint16) uint16 { return max(a, b) }},
	{cubin.CompatTensorMap, cubin.FormByte, 0, func(a, b uint16) uint16 { return a | b }},
	{cubin.CompatOpportunistic, cubin.FormByte, 1, func(a, b uint16) uint16 {
		if a != b {
			return 1
		}
		return a
	}},
}

// higherUnlessZero joins levels of which zero means unknown.
func higherUnlessZero(a, b uint16) uint16 {
	if a == 0 || b == 0 {
		return 0
	}
	return max(a, b)
}

func joinTensorCore(a, b uint16) uint16 {
	const low, high = 0b0011, 0b1100
	return a&^(low|high) | higherUnlessZero(a&low, b&low) | higherUnlessZero(a&high, b&high)
}

func (w *output) compatSection() (*section, error) {
	specific := cubin.Attribute{Form: cubin.FormByte, Kind: cubin.CompatSpecificTarget}
	if w.cfg.Target.Variant == target.Specific {
		specific.Value = 1
	}
	rows := specific.Append(nil)
	var joined [len(compatRules)]uint16
	for n, o := range w.objects {
		values, err := o.compatValues()
		if err != nil {
			return nil, err
		}
		for i, rule := range compatRules {
			if n > 0 {
				values[i] = rule.join(joined[i], values[i])
			}
		}
		joined = values
	}
	if len(w.objects) > 0 {
		for i, rule := range compatRules {
			rows = cubin.Attribute{Form: rule.form, Kind: rule.kind, Value: joined[i]}.Append(rows)
		}
	}
	if w.arch.hasMercury {
		rows = w.fastFinalize().Append(rows)
	}
	s := w.table(".nv.compat", cubin.TypeCompat, 0, rows)
	s.link = nil
	return s, nil
}

func (o *object) compatValues() (values [len(compatRules)]uint16, err error) {
	for i, rule := range compatRules {
		values[i] = rule.missing
	}
	for n, part := range o.parts {
		if part.role != roleCompat {
			continue
		}
		for a, err := range o.Sections[n].Attributes() {
			if err != nil {
				return values, o.errorf("%w", err)
			}
			if i := slices.IndexFunc(compatRules[:], func(r compatRule) bool { return r.kind == a.Kind }); i >= 0 {
				values[i] = a.Value
			}
		}
	}
	return values, nil
}
