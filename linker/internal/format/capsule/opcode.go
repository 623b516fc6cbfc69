package capsule

// Opcode returns the low bits of a machine instruction: an operation, below the form of its operands.
func Opcode(instruction []byte) uint16 {
	const mask = 1<<12 - 1
	return le.Uint16(instruction) & mask
}
