package dialect

import "github.com/cudalink/cudalink/linker/internal/format/capsule"

// A GPUPair is the first GPU of a Blackwell family and a later one. It says when the later
// GPU can run SASS that was compiled for the first.
//
// The compiler judges that for each cubin. It marks each GPU that the cubin is fit for with one bit
// of the attribute cubin.CompatFastFinalize. We call those bits its approvals.
type GPUPair struct {
	FirstSM, LaterSM   int
	FirstBit, LaterBit uint64

	// NeedsRescheduling finds an instruction that must be scheduled differently on the later GPU. It may be nil.
	NeedsRescheduling func(Opcode) bool
	// DeniesApproval finds an instruction that makes the compiler leave LaterBit clear. It may be nil.
	DeniesApproval func(Opcode) bool
}

var pairs = [...]GPUPair{
	{FirstSM: 100, LaterSM: 103, FirstBit: 1 << 0, LaterBit: 1 << 3, NeedsRescheduling: Opcode.isSlowOn103, DeniesApproval: func(op Opcode) bool {
		return op.isSlowOn103() && op != opCompareDoubleImmediate || op == opCompareFloatImmediate || op.operation() == opTensorMultiply
	}},
	{FirstSM: 120, LaterSM: 121, FirstBit: 1 << 4, LaterBit: 1 << 6},
}

// PairOf returns the pair whose first GPU this is, or nil.
func PairOf(sm int) *GPUPair {
	for i := range pairs {
		if pairs[i].FirstSM == sm {
			return &pairs[i]
		}
	}
	return nil
}

// An Opcode is the low bits of a SASS instruction: an operation, and above it the form of its operands.
type Opcode uint16

const (
	operationMask = 1<<9 - 1

	opMultiplyDouble         Opcode = 0x028 // DMUL
	opAddDouble              Opcode = 0x029 // DADD
	opCompareDouble          Opcode = 0x02a // DSETP
	opFuseDouble             Opcode = 0x02b // DFMA
	opMatrixInteger          Opcode = 0x037 // IMMA
	opMatrixDouble           Opcode = 0x03f // DMMA
	opTensorMultiply         Opcode = 0x1ea // UTC*MMA, whose 8-bit integer form sm_103 lacks
	opCompareDoubleImmediate Opcode = 0x42a
	opCompareFloatImmediate  Opcode = 0x80b
	opEarlyExit              Opcode = 0x82d // PREEXIT
)

func (op Opcode) operation() Opcode { return op & operationMask }

func (op Opcode) isSlowOn103() bool {
	switch op.operation() {
	case opMultiplyDouble, opAddDouble, opCompareDouble, opFuseDouble, opMatrixInteger, opMatrixDouble:
		return true
	}
	return false
}

// HasInstruction reports whether any instruction of the SASS passes the test. None passes a nil test.
func HasInstruction(sass []byte, test func(Opcode) bool) bool {
	for ; test != nil && len(sass) >= capsule.InstructionSize; sass = sass[capsule.InstructionSize:] {
		if test(Opcode(capsule.Opcode(sass))) {
			return true
		}
	}
	return false
}
