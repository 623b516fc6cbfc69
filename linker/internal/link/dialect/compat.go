package dialect

import "github.com/cudalink/cudalink/linker/internal/format/cubin"

// A CompatRule says how nvlink merges one attribute of the inputs' .nv.compat sections.
// That section tells the driver which other GPUs it may adapt the code for.
type CompatRule struct {
	Kind    cubin.AttributeKind
	Form    cubin.AttributeForm
	Merge   func(a, b uint64) uint64
	Absence Absence
	Default uint64 // the value of an input that lacks the attribute, under AbsenceIsDefault and AbsenceIsImplied
}

// An Absence says what it means that an input's .nv.compat lacks an attribute.
type Absence uint8

// The meanings of an absent attribute.
const (
	AbsenceIsDefault Absence = iota // the input counts as having the default value
	AbsenceIsImplied                // likewise, and the output too leaves the attribute out if it has that value
	AbsenceIsIgnored                // the input does not count
	AbsenceVetoes                   // the output lacks the attribute too
)

const firstMercuryVersion = 0x100

// compatRules gives each rule with the first and the last toolkit whose nvlink follows it.
var compatRules = [...]struct {
	first, last cubin.Toolkit
	CompatRule
}{
	{0, NewestToolkit, CompatRule{cubin.CompatISAClass, cubin.FormByte, higherUnlessZero, AbsenceIsDefault, 0}},
	{0, 129, CompatRule{cubin.CompatTensorMap, cubin.FormByte, either, AbsenceIsDefault, 0}},
	{130, NewestToolkit, CompatRule{cubin.CompatTensorMap, cubin.FormByte, either, AbsenceIsDefault, 3}},
	{0, 130, CompatRule{cubin.CompatTensorCore, cubin.FormByte, mergeTensorCore, AbsenceIsDefault, 0}},
	{131, NewestToolkit, CompatRule{cubin.CompatTensorCore, cubin.FormByte, mergeTensorCore, AbsenceIsImplied, 0}},
	{0, 130, CompatRule{cubin.CompatOpportunistic, cubin.FormByte, oneUnlessEqual, AbsenceIsDefault, 1}},
	{131, NewestToolkit, CompatRule{cubin.CompatOpportunistic, cubin.FormByte, oneUnlessEqual, AbsenceIsImplied, 1}},
	{130, 132, CompatRule{cubin.CompatMercuryVersion, cubin.FormHalf, higher, AbsenceIsDefault, firstMercuryVersion}},
	{133, NewestToolkit, CompatRule{cubin.CompatMercuryVersion, cubin.FormHalf, higher, AbsenceIsImplied, firstMercuryVersion}},
	{130, NewestToolkit, CompatRule{cubin.CompatMinimumVersion, cubin.FormHalf, higher, AbsenceIsImplied, 0}},
	{132, NewestToolkit, CompatRule{cubin.CompatFastFinalize, cubin.FormSized, both, AbsenceIsIgnored, 0}},
	{134, NewestToolkit, CompatRule{cubin.Compat0C, cubin.FormByte, higher, AbsenceIsDefault, 2}},
	{133, NewestToolkit, CompatRule{cubin.Compat0D, cubin.FormHalf, higher, AbsenceIsDefault, firstMercuryVersion}},
	{134, NewestToolkit, CompatRule{cubin.Compat0E, cubin.FormHalf, higher, AbsenceVetoes, 0}},
}

// CompatRules returns one rule for each attribute that the dialect merges.
func (d *Dialect) CompatRules() (rules []CompatRule) {
	for _, r := range compatRules {
		if r.first <= d.Toolkit && d.Toolkit <= r.last {
			rules = append(rules, r.CompatRule)
		}
	}
	return rules
}

func higher(a, b uint64) uint64 { return max(a, b) }
func either(a, b uint64) uint64 { return a | b }
func both(a, b uint64) uint64   { return a & b }

// higherUnlessZero merges two levels, where zero means that the level is unknown.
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

// mergeTensorCore merges an attribute that holds two levels of two bits each.
func mergeTensorCore(a, b uint64) uint64 {
	const low, high = 0b0011, 0b1100
	return a&^(low|high) | higherUnlessZero(a&low, b&low) | higherUnlessZero(a&high, b&high)
}
