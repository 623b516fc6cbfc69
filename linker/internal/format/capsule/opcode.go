package capsule

// Opcode returns the low 12 bits of a SASS instruction. They give its operation and, above that,
// the form of its operands.
func Opcode(instruction []byte) uint16 {
	const mask = 1<<12 - 1
	return le.Uint16(instruction) & mask
}
