package link

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/capsule"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A sibling is a later GPU of a family, with what decides whether it can run the
// machine code of the family's first as it stands. The compiler records its own
// verdict on each cubin as a bit of the attribute CompatFastFinalize.
type sibling struct {
	first, sm     int
	firstBit, bit uint64

	// differs reports whether an instruction needs other waits on this GPU.
	differs func(opcode) bool
	// withheld reports whether an instruction makes the compiler withhold the bit.
	withheld func(opcode) bool
}

var siblings = [...]sibling{
	{first: 100, sm: 103, firstBit: 1 << 0, bit: 1 << 3, differs: opcode.isSlowOn103, withheld: func(op opcode) bool {
		return op.isSlowOn103() && op != opCompareDoubleImmediate || op == opCompareFloatImmediate || op.operation() == opTensorMultiply
	}},
	{first: 120, sm: 121, firstBit: 1 << 4, bit: 1 << 6},
}

// An opcode is what capsule.Opcode returns.
type opcode uint16

const (
	operationMask = 1<<9 - 1

	opMultiplyDouble         opcode = 0x028 // DMUL
	opAddDouble              opcode = 0x029 // DADD
	opCompareDouble          opcode = 0x02a // DSETP
	opFuseDouble             opcode = 0x02b // DFMA
	opMatrixInteger          opcode = 0x037 // IMMA
	opMatrixDouble           opcode = 0x03f // DMMA
	opTensorMultiply         opcode = 0x1ea // UTC*MMA, whose 8-bit integer form sm_103 lacks
	opCompareDoubleImmediate opcode = 0x42a
	opCompareFloatImmediate  opcode = 0x80b
	opEarlyExit              opcode = 0x82d // PREEXIT
)

func (op opcode) operation() opcode { return op & operationMask }

func (op opcode) isSlowOn103() bool {
	switch op.operation() {
	case opMultiplyDouble, opAddDouble, opCompareDouble, opFuseDouble, opMatrixInteger, opMatrixDouble:
		return true
	}
	return false
}

// uses reports whether the function has an instruction that passes the test, which may be nil.
func (f *function) uses(test func(opcode) bool) bool {
	for code := f.machineCode(); test != nil && len(code) >= capsule.InstructionSize; code = code[capsule.InstructionSize:] {
		if test(opcode(capsule.Opcode(code))) {
			return true
		}
	}
	return false
}

// find returns the first of the input's functions that passes the test, or nil.
func (o *object) find(test func(*function) bool) *function {
	for i := range o.bodies {
		if test(&o.bodies[i]) {
			return &o.bodies[i]
		}
	}
	return nil
}

// verdict returns the input's CompatFastFinalize, which CUDA 12 does not write.
func (o *object) verdict() (bits uint64, ok bool) {
	for s := range o.sectionsOf(roleCompat) {
		for a, err := range s.Attributes() {
			if err == nil && a.Kind == cubin.CompatFastFinalize && len(a.Body) == 2*cubin.WordSize {
				return binary.LittleEndian.Uint64(a.Body), true
			}
		}
	}
	return 0, false
}

// objection returns a live function of the input that the sibling may not run, given the instructions that count.
func (s *sibling) objection(o *object, live *liveness, counts func(opcode) bool) *function {
	if fn := o.find(func(fn *function) bool { return live.keeps(fn) && fn.uses(counts) }); fn != nil {
		return fn
	}
	// A verdict that no instruction explains may be about any function.
	if bits, ok := o.verdict(); ok && bits&s.bit == 0 && o.find(func(fn *function) bool { return fn.uses(s.withheld) }) == nil {
		return o.find(live.keeps)
	}
	return nil
}

// checkFamily refuses the code of an earlier GPU that needs other waits on the target.
func checkFamily(p *program, live *liveness) error {
	var errs []error
	for _, o := range p.objects {
		if !p.arch.hasMercury || o.SM() == p.cfg.Target.SM {
			continue
		}
		var fn *function
		if i := slices.IndexFunc(siblings[:], func(s sibling) bool { return s.first == o.SM() && s.sm == p.cfg.Target.SM }); i >= 0 {
			fn = siblings[i].objection(o, live, siblings[i].differs)
		} else {
			fn = o.find(live.keeps)
		}
		if fn != nil {
			errs = append(errs, refuse(fmt.Sprintf("code for sm_%d is not valid on %s as it stands", o.SM(), p.cfg.Target),
				fn.note("it may need other waits between the instructions of"),
				diag.Note{Text: fmt.Sprintf("compile that input for sm_%d too", p.cfg.Target.SM)}))
		}
	}
	return errors.Join(errs...)
}

// fastFinalize returns the output's CompatFastFinalize: the compiler's verdict on the live functions alone.
func (w *output) fastFinalize() cubin.Attribute {
	var bits uint64
	hasCode := slices.ContainsFunc(w.layout.sections, func(s *section) bool { return s.fn != nil })
	pinned := hasCode && w.dialect.pinsSpecific && w.cfg.Target.Variant == target.Specific &&
		slices.ContainsFunc(w.objects, func(o *object) bool { return !o.IsSpecific() })
	for _, s := range siblings {
		if s.first != w.cfg.Target.SM {
			continue
		}
		if bits = s.firstBit; pinned {
			continue
		}
		bits |= s.bit
		for _, o := range w.objects {
			if given, _ := o.verdict(); given&s.bit == 0 && s.objection(o, w.live, s.withheld) != nil {
				bits &^= s.bit
			}
		}
	}
	if !w.dialect.approvesNoCode && !hasCode {
		bits = 0
	}
	return cubin.Attribute{Form: cubin.FormSized, Kind: cubin.CompatFastFinalize, Body: binary.LittleEndian.AppendUint64(nil, bits)}
}
