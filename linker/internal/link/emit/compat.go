package emit

import (
	"encoding/binary"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// .nv.compat tells the driver which other GPUs it may adapt the code for. The output's is the merge
// of the inputs', by one rule of the dialect for each attribute.

// A mergedAttribute is an attribute of the output's .nv.compat.
type mergedAttribute struct {
	*dialect.CompatRule
	value  uint64
	inputs int // how many inputs have counted towards it
}

// A compatMerger keeps the attributes in the order in which the inputs first have them.
type compatMerger struct {
	rules  []dialect.CompatRule
	merged []mergedAttribute
	inputs int
}

func hasCompat(o *program.Object) bool {
	return slices.ContainsFunc(o.InputSections, func(in program.InputSection) bool { return in.Role == program.RoleCompat })
}

// compatSection returns the output's .nv.compat. An input of ABI 7 has none, and does not count.
func (w *Output) compatSection() (*section, error) {
	p := w.prog
	m := compatMerger{rules: p.Dialect.CompatRules()}
	for _, o := range p.Objects {
		for s := range o.SectionsOf(program.RoleCompat) {
			if err := m.addSection(o, s); err != nil {
				return nil, err
			}
		}
	}
	var list []cubin.Attribute
	if !p.Dialect.EarlyNotes {
		list = append(list, cubin.Attribute{Form: cubin.FormByte, Kind: cubin.CompatSpecificTarget})
		if p.Config.Target.Variant == target.Specific {
			list[0].Value = 1
		}
	}
	list = append(list, m.attributes()...)
	if p.Arch.HasMercury {
		list = w.withBlackwellCompat(list)
	}
	s := w.newTable(".nv.compat", cubin.TypeCompat, 0, appendAttributes(nil, list))
	s.link = nil
	return s, nil
}

func (m *compatMerger) addSection(o *program.Object, s *cubin.Section) error {
	m.inputs++
	var has [cubin.CompatLast + 1]bool
	for a, err := range s.Attributes() {
		if err != nil {
			return o.Errorf("%w", err)
		}
		if a.Kind > cubin.CompatLast {
			return o.UnknownAttribute(s, a)
		}
		value := uint64(a.Value)
		if a.Body.Len() == 2 {
			value = binary.LittleEndian.Uint64(a.Body)
		}
		if i := slices.IndexFunc(m.rules, func(r dialect.CompatRule) bool { return r.Kind == a.Kind }); i >= 0 {
			m.add(&m.rules[i], value)
			has[a.Kind] = true
		}
	}
	for i, rule := range m.rules {
		if !has[rule.Kind] && (rule.Absence == dialect.AbsenceIsDefault || rule.Absence == dialect.AbsenceIsImplied) {
			m.add(&m.rules[i], rule.Default)
		}
	}
	return nil
}

func (m *compatMerger) add(rule *dialect.CompatRule, value uint64) {
	if i := slices.IndexFunc(m.merged, func(a mergedAttribute) bool { return a.CompatRule == rule }); i >= 0 {
		a := &m.merged[i]
		a.value, a.inputs = rule.Merge(a.value, value), a.inputs+1
	} else {
		m.merged = append(m.merged, mergedAttribute{rule, value, 1})
	}
}

// attributes returns those of the merged attributes that the output states.
func (m *compatMerger) attributes() (list []cubin.Attribute) {
	for _, a := range m.merged {
		switch {
		case a.Absence == dialect.AbsenceIsImplied && a.value == a.Default:
		case a.Absence == dialect.AbsenceVetoes && a.inputs < m.inputs:
		case a.Form == cubin.FormSized:
			list = append(list, longAttribute(a.Kind, a.value))
		default:
			list = append(list, cubin.Attribute{Form: a.Form, Kind: a.Kind, Value: uint16(a.value)})
		}
	}
	return list
}

// longAttribute returns an attribute whose body is one 64-bit number.
func longAttribute(kind cubin.AttributeKind, value uint64) cubin.Attribute {
	return cubin.Attribute{Form: cubin.FormSized, Kind: kind, Body: binary.LittleEndian.AppendUint64(nil, value)}
}
