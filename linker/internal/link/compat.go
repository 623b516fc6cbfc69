package link

import (
	"encoding/binary"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// A compatRule joins one attribute of .nv.compat, which tells the driver what
// other GPUs it may adapt the code for.
type compatRule struct {
	kind    cubin.AttributeKind
	form    cubin.AttributeForm
	join    func(a, b uint64) uint64
	absence absence
	missing uint64 // the value of an input that lacks the attribute, unless that is ignored or vetoes
}

// An absence says what it means that an input's .nv.compat lacks an attribute.
type absence uint8

const (
	absenceCounts  absence = iota
	absenceImplied         // it counts, and the output too leaves that value out
	absenceIgnored
	absenceVetoes // the output lacks the attribute too
)

const firstMercuryVersion = 0x100

// compatRules gives each rule with the first and the last toolkit whose nvlink has it.
var compatRules = [...]struct {
	first, last cubin.Toolkit
	compatRule
}{
	{0, newestToolkit, compatRule{cubin.CompatISAClass, cubin.FormByte, higherUnlessZero, absenceCounts, 0}},
	{0, 129, compatRule{cubin.CompatTensorMap, cubin.FormByte, either, absenceCounts, 0}},
	{130, newestToolkit, compatRule{cubin.CompatTensorMap, cubin.FormByte, either, absenceCounts, 3}},
	{0, 130, compatRule{cubin.CompatTensorCore, cubin.FormByte, joinTensorCore, absenceCounts, 0}},
	{131, newestToolkit, compatRule{cubin.CompatTensorCore, cubin.FormByte, joinTensorCore, absenceImplied, 0}},
	{0, 130, compatRule{cubin.CompatOpportunistic, cubin.FormByte, oneUnlessEqual, absenceCounts, 1}},
	{131, newestToolkit, compatRule{cubin.CompatOpportunistic, cubin.FormByte, oneUnlessEqual, absenceImplied, 1}},
	{130, 132, compatRule{cubin.CompatMercuryVersion, cubin.FormHalf, higher, absenceCounts, firstMercuryVersion}},
	{133, newestToolkit, compatRule{cubin.CompatMercuryVersion, cubin.FormHalf, higher, absenceImplied, firstMercuryVersion}},
	{130, newestToolkit, compatRule{cubin.CompatMinimumVersion, cubin.FormHalf, higher, absenceImplied, 0}},
	{132, newestToolkit, compatRule{cubin.CompatFastFinalize, cubin.FormSized, both, absenceIgnored, 0}},
	{134, newestToolkit, compatRule{cubin.Compat0C, cubin.FormByte, higher, absenceCounts, 2}},
	{133, newestToolkit, compatRule{cubin.Compat0D, cubin.FormHalf, higher, absenceCounts, firstMercuryVersion}},
	{134, newestToolkit, compatRule{cubin.Compat0E, cubin.FormHalf, higher, absenceVetoes, 0}},
}

func compatRulesOf(t cubin.Toolkit) (rules []compatRule) {
	for _, r := range compatRules {
		if r.first <= t && t <= r.last {
			rules = append(rules, r.compatRule)
		}
	}
	return rules
}

func higher(a, b uint64) uint64 { return max(a, b) }
func either(a, b uint64) uint64 { return a | b }
func both(a, b uint64) uint64   { return a & b }

// higherUnlessZero joins levels of which zero means unknown.
func higherUnlessZero(a, b uint64) uint64 {
	if a == 0 || b == 0 {
		return 0
	}
	return max(a, b)
}

func oneUnlessEqual(a, b uint64) uint64 {
	if a != b {
		return 1
	}
	return a
}

func joinTensorCore(a, b uint64) uint64 {
	const low, high = 0b0011, 0b1100
	return a&^(low|high) | higherUnlessZero(a&low, b&low) | higherUnlessZero(a&high, b&high)
}

// A compatRow is an attribute of the output's .nv.compat.
type compatRow struct {
	*compatRule
	value  uint64
	inputs int // how many have a say in it
}

// compatRows are in the order in which the inputs first have them.
type compatRows []compatRow

func (rows *compatRows) add(rule *compatRule, value uint64) {
	if i := slices.IndexFunc(*rows, func(r compatRow) bool { return r.compatRule == rule }); i >= 0 {
		row := &(*rows)[i]
		row.value, row.inputs = rule.join(row.value, value), row.inputs+1
	} else {
		*rows = append(*rows, compatRow{rule, value, 1})
	}
}

func (rows *compatRows) addSection(s *cubin.Section, rules []compatRule) error {
	var has [cubin.CompatLast + 1]bool
	for a, err := range s.Attributes() {
		if err != nil {
			return err
		}
		if a.Kind > cubin.CompatLast {
			return unknownAttribute(s, a)
		}
		value := uint64(a.Value)
		if a.Body.Len() == 2 {
			value = binary.LittleEndian.Uint64(a.Body)
		}
		if i := slices.IndexFunc(rules, func(r compatRule) bool { return r.kind == a.Kind }); i >= 0 {
			rows.add(&rules[i], value)
			has[a.Kind] = true
		}
	}
	for i, rule := range rules {
		if !has[rule.kind] && rule.absence <= absenceImplied {
			rows.add(&rules[i], rule.missing)
		}
	}
	return nil
}

func (r compatRow) attribute() cubin.Attribute {
	if r.form == cubin.FormSized {
		return cubin.Attribute{Form: r.form, Kind: r.kind, Body: binary.LittleEndian.AppendUint64(nil, r.value)}
	}
	return cubin.Attribute{Form: r.form, Kind: r.kind, Value: uint16(r.value)}
}

func (o *object) hasCompat() bool {
	return slices.ContainsFunc(o.parts, func(p part) bool { return p.role == roleCompat })
}

// compatSection joins the inputs' .nv.compat. An input of ABI 7 has none, and no say.
func (w *output) compatSection() (*section, error) {
	var rows compatRows
	inputs, rules := 0, compatRulesOf(w.origin.Toolkit)
	for _, o := range w.objects {
		for s := range o.sectionsOf(roleCompat) {
			inputs++
			if err := rows.addSection(s, rules); err != nil {
				return nil, o.errorf("%w", err)
			}
		}
	}
	var list []cubin.Attribute
	if !w.dialect.earlyNotes {
		list = append(list, cubin.Attribute{Form: cubin.FormByte, Kind: cubin.CompatSpecificTarget})
		if w.cfg.Target.Variant == target.Specific {
			list[0].Value = 1
		}
	}
	for _, row := range rows {
		implied, vetoed := row.absence == absenceImplied && row.value == row.missing, row.absence == absenceVetoes && row.inputs < inputs
		if !implied && !vetoed {
			list = append(list, row.attribute())
		}
	}
	if w.arch.hasMercury && !w.dialect.earlyNotes {
		if i := slices.IndexFunc(list, func(a cubin.Attribute) bool { return a.Kind == cubin.CompatFastFinalize }); i >= 0 {
			list[i] = w.fastFinalize()
		} else {
			list = append(list, w.fastFinalize())
		}
	}
	if w.arch.hasMercury && len(w.objects) == 0 && w.dialect.generator != 0 {
		list = append(list, cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.Compat0E, Value: w.dialect.generator})
	}
	var data []byte
	for _, a := range list {
		data = a.Append(data)
	}
	s := w.table(".nv.compat", cubin.TypeCompat, 0, data)
	s.link = nil
	return s, nil
}
