package dialect

import "github.com/cudalink/cudalink/linker/internal/format/capsule"

// An Instruction is the bytes of one SASS instruction.
type Instruction []byte

// An opcode is the low bits of an instruction: an operation, and above it the form of its operands.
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

func (in Instruction) opcode() opcode    { return opcode(capsule.Opcode(in)) }
func (in Instruction) operation() opcode { return in.opcode() & operationMask }

func (in Instruction) exitsEarly() bool { return in.opcode() == opEarlyExit }

// multipliesByteFloats finds tcgen05.mma of the kinds f8f6f4 and mxf8f6f4.
func (in Instruction) multipliesByteFloats() bool {
	const kindAt, byteFloats = 9, 0b11
	return in.operation() == opTensorMultiply && in[kindAt]&byteFloats == byteFloats
}

func (in Instruction) isSlowOn103() bool {
	switch in.operation() {
	case opMultiplyDouble, opAddDouble, opCompareDouble, opFuseDouble, opMatrixInteger, opMatrixDouble:
		return true
	}
	return false
}

func (in Instruction) deniesApprovalFor103() bool {
	return in.isSlowOn103() && in.opcode() != opCompareDoubleImmediate || in.opcode() == opCompareFloatImmediate || in.operation() == opTensorMultiply
}

// HasInstruction reports whether any instruction of the SASS passes the test. None passes a nil test.
func HasInstruction(sass []byte, test func(Instruction) bool) bool {
	for ; test != nil && len(sass) >= capsule.InstructionSize; sass = sass[capsule.InstructionSize:] {
		if test(sass[:capsule.InstructionSize]) {
			return true
		}
	}
	return false
}
