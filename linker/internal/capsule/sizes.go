package capsule

import "slices"

// A Mercury instruction that a capsule leaves to the machine code takes two units, unless
// it is one of these. They were measured through nvlink: see docs/blackwell.md.

// Opcode returns the low bits of a machine instruction: an operation, below the form of its operands.
func Opcode(instruction []byte) uint16 {
	const mask = 1<<12 - 1
	return le.Uint16(instruction) & mask
}

// A condition holds of the upper half of a machine instruction if its bits under the mask have the value.
type condition struct{ mask, value uint64 }

func (c condition) and(other condition) condition {
	return condition{c.mask | other.mask, c.value | other.value}
}

// Most conditions say that an optional operand or modifier is absent.
var (
	always        = condition{}
	noThirdSource = condition{0xff, 0xff}
	notExtended   = condition{1 << 8, 0}
	noCarryIn     = condition{1 << 10, 0}
	notHigh       = condition{1 << 16, 0}
	onePredicate  = condition{0x7f << 20, 0x3f << 20}
	reconverges   = condition{1 << 9, 1 << 9}
	isReliable    = condition{1 << 8, 1 << 8}
	shortForms    = []struct {
		when    condition
		opcodes []uint16
	}{
		{always, []uint16{
			0x202, 0x207, 0x208, 0x209, 0x20a, 0x20f, 0x213, 0x216, 0x219, 0x220, 0x221, 0x226, 0x228, 0x229, 0x230, 0x232,
			0x236, 0x23e, 0x240, 0x245, 0x246, 0x248, 0x287, 0x299, 0x2a4, 0x2bd, 0x2bf, 0x2ca, 0x300, 0x301, 0x302, 0x304,
			0x305, 0x306, 0x307, 0x308, 0x309, 0x310, 0x311, 0x312, 0x313, 0x3a1, 0x3c4, 0x802, 0x806, 0x882, 0x886, 0x908,
			0x918, 0x941, 0x942, 0x946, 0x94d, 0x95c, 0x95d, 0x9af, 0xc02, 0xc07, 0xc08, 0xc09, 0xc13, 0xc16, 0xc19, 0xc20,
			0xc24, 0xc28, 0xc36, 0xc3e, 0xc45, 0xc46, 0xc48, 0xc82, 0xd00, 0xd05, 0xd06, 0xd09, 0xd10, 0xd12, 0xe19, 0xe21, 0xe29,
		}},
		{onePredicate, []uint16{0x20b, 0x22a, 0xc0b, 0xe2a}},           // FSETP, DSETP
		{onePredicate.and(notExtended), []uint16{0x20c, 0x28c, 0xc0c}}, // ISETP
		{noThirdSource.and(noCarryIn), []uint16{0x210, 0x290, 0xc10}},  // IADD3
		{noThirdSource, []uint16{0x212, 0xc12}},                        // LOP3
		{noCarryIn, []uint16{0x224, 0xe24}},                            // IMAD
		{notHigh, []uint16{0x291}},                                     // ULEA
		{reconverges, []uint16{0x945}},                                 // BSSY
		{isReliable, []uint16{0x945}},
	}
)

// impliedSize returns the size of the Mercury instruction that a machine instruction stands for.
func impliedSize(instruction []byte) uint64 {
	opcode, upper := Opcode(instruction), le.Uint64(instruction[unit/2:])
	for _, short := range shortForms {
		if upper&short.when.mask == short.when.value && slices.Contains(short.opcodes, opcode) {
			return unit
		}
	}
	return 2 * unit
}
