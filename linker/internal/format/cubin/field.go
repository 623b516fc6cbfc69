package cubin

import "fmt"

// A Field says where a relocation's value goes in the bytes that it relocates.
type Field struct {
	Name    string
	Use     FieldUse
	Bit     uint8 // position of the lowest bit, from the relocation's offset
	Width   uint8
	Shift   uint8 // how many low bits of the value the field leaves out
	Partial bool  // the field takes some of the value's bits, so it cannot overflow
	HasBank bool  // the number of a constant bank follows the field

	Direct RelocationType // for UseUnified: the type that fills the same field with the function's own address
}

// A FieldUse says what kind of value a field takes.
type FieldUse uint8

// The uses of fields.
const (
	UseUnknown    FieldUse = iota
	UseAddress             // the symbol's address in its own memory space
	UseDriver              // something that only the driver knows, such as a generic address
	UseDescriptor          // the driver's descriptor of a kernel, with which device code launches it
	UseClear               // zero if the symbol's function is dead; otherwise the field stays as it is
	UseUnified             // a function's address, which may be a slot in the unified function table
	UseYield               // marks a YIELD, which becomes a NOP in code whose PTX target is before sm_70
)

const bankWidth = 5

var fields = [...]Field{
	0x01: {Name: "32", Use: UseAddress, Width: 32},
	0x02: {Name: "64", Use: UseAddress, Width: 64},
	0x03: {Name: "G32", Use: UseDriver, Width: 32},
	0x04: {Name: "G64", Use: UseDriver, Width: 64},
	0x22: {Name: "FUNC_DESC_32", Use: UseDescriptor, Width: 32},
	0x23: {Name: "FUNC_DESC_64", Use: UseDescriptor, Width: 64},

	// The 64-bit instructions of sm_50 to sm_62.
	0x2a: {Name: "ABS32_20", Use: UseAddress, Bit: 20, Width: 32},
	0x2b: {Name: "ABS32_LO_20", Use: UseAddress, Bit: 20, Width: 32, Partial: true},
	0x2c: {Name: "ABS32_HI_20", Use: UseAddress, Bit: 20, Width: 32, Shift: 32, Partial: true},
	0x2d: {Name: "ABS24_20", Use: UseAddress, Bit: 20, Width: 24},
	0x2e: {Name: "ABS16_20", Use: UseAddress, Bit: 20, Width: 16},
	0x2f: {Name: "FUNC_DESC32_20", Use: UseDescriptor, Bit: 20, Width: 32},
	0x30: {Name: "FUNC_DESC32_LO_20", Use: UseDescriptor, Bit: 20, Width: 32},
	0x31: {Name: "FUNC_DESC32_HI_20", Use: UseDescriptor, Bit: 20, Width: 32},
	0x32: {Name: "CONST_FIELD19_20", Use: UseAddress, Bit: 20, Width: 14, Shift: 2, HasBank: true},
	0x33: {Name: "BINDLESSOFF13_36", Use: UseAddress, Bit: 36, Width: 13, Shift: 2},
	0x36: {Name: "CONST_FIELD21_20", Use: UseAddress, Bit: 20, Width: 16, HasBank: true},

	// The 128-bit instructions of sm_70 and later.
	0x37: {Name: "ABS32_32", Use: UseAddress, Bit: 32, Width: 32},
	0x38: {Name: "ABS32_LO_32", Use: UseAddress, Bit: 32, Width: 32, Partial: true},
	0x39: {Name: "ABS32_HI_32", Use: UseAddress, Bit: 32, Width: 32, Shift: 32, Partial: true},
	0x3a: {Name: "ABS47_34", Use: UseDriver, Bit: 34, Width: 47},
	0x3b: {Name: "ABS16_32", Use: UseAddress, Bit: 32, Width: 16},
	0x3c: {Name: "ABS24_32", Use: UseAddress, Bit: 32, Width: 24},
	0x3d: {Name: "FUNC_DESC32_32", Use: UseDescriptor, Bit: 32, Width: 32},
	0x3e: {Name: "FUNC_DESC32_LO_32", Use: UseDescriptor, Bit: 32, Width: 32},
	0x3f: {Name: "FUNC_DESC32_HI_32", Use: UseDescriptor, Bit: 32, Width: 32},
	0x40: {Name: "CONST_FIELD19_40", Use: UseAddress, Bit: 40, Width: 14, Shift: 2, HasBank: true},
	0x41: {Name: "BINDLESSOFF14_40", Use: UseAddress, Bit: 40, Width: 14, Shift: 2},
	0x42: {Name: "CONST_FIELD21_38", Use: UseAddress, Bit: 38, Width: 16, HasBank: true},
	0x44: {Name: "YIELD_OPCODE9_0", Use: UseYield, Width: 9},
	0x45: {Name: "YIELD_CLEAR_PRED4_87", Use: UseYield, Bit: 87, Width: 4},
	0x4a: {Name: "ABS24_40", Use: UseAddress, Bit: 40, Width: 24},
	0x4b: {Name: "ABS55_16_34", Use: UseDriver, Bit: 34, Width: 47},
	0x64: {Name: "ABS20_44", Use: UseAddress, Bit: 44, Width: 20},
	0x70: {Name: "UNIFIED32_LO_32", Use: UseUnified, Bit: 32, Width: 32, Direct: 0x38},
	0x71: {Name: "UNIFIED32_HI_32", Use: UseUnified, Bit: 32, Width: 32, Direct: 0x39},
	0x72: {Name: "ABS56_16_34", Use: UseDriver, Bit: 34, Width: 48},
	0x73: {Name: "CONST_FIELD22_37", Use: UseAddress, Bit: 37, Width: 17, HasBank: true},

	0x46: {Name: "32_LO", Use: UseAddress, Width: 32, Partial: true},
	0x47: {Name: "32_HI", Use: UseAddress, Width: 32, Shift: 32, Partial: true},
	0x48: {Name: "UNUSED_CLEAR32", Use: UseClear, Width: 32},
	0x49: {Name: "UNUSED_CLEAR64", Use: UseClear, Width: 64},
	0x66: {Name: "UNIFIED", Use: UseUnified, Width: 64, Direct: 0x02},
	0x67: {Name: "UNIFIED_32", Use: UseUnified, Width: 32, Direct: 0x01},
}

// The relocation types with which a linked cubin asks the driver to fill in a texture or surface
// reference.
const (
	RelocationTexture RelocationType = 0x06
	RelocationSurface RelocationType = 0x34
)

// An unaligned pointer is relocated one byte at a time, by eight consecutive relocation types.
// These are the first type of each such run.
const (
	firstAddressByte    RelocationType = 0x4c
	firstGenericByte    RelocationType = 0x54
	firstDescriptorByte RelocationType = 0x5c
	firstUnifiedByte    RelocationType = 0x68
	pointerBytes                       = 8
)

var byteRuns = [...]struct {
	first, direct RelocationType
	use           FieldUse
}{
	{first: firstAddressByte, use: UseAddress},
	{first: firstGenericByte, use: UseDriver},
	{first: firstDescriptorByte, use: UseDescriptor},
	{first: firstUnifiedByte, use: UseUnified, direct: firstAddressByte},
	{first: firstMercuryAddressByte, use: UseAddress},
	{first: firstMercuryGenericByte, use: UseDriver},
	{first: firstMercuryDescriptorByte, use: UseDescriptor},
	{first: firstMercuryUnifiedByte, use: UseUnified, direct: firstMercuryAddressByte},
}

// Field returns the field that relocations of this type fill. For an unknown type, its Use is
// UseUnknown.
func (t RelocationType) Field() Field {
	if int(t) < len(fields) && fields[t].Use != UseUnknown {
		return fields[t]
	}
	if n := t - firstMercuryType; n < RelocationType(len(mercuryFields)) && mercuryFields[n].Use != UseUnknown {
		return mercuryFields[n]
	}
	for _, run := range byteRuns {
		if n := t - run.first; n < pointerBytes {
			return Field{Name: "8", Use: run.use, Width: 8, Shift: 8 * uint8(n), Partial: true, Direct: run.direct + n}
		}
	}
	return Field{}
}

// Size returns the number of bytes from the relocation's offset to the end of the field.
func (f Field) Size() uint64 {
	bits := uint64(f.Bit) + uint64(f.Width)
	if f.HasBank {
		bits += bankWidth
	}
	return (bits + 7) / 8
}

// Get returns the value in the field of data, which starts at the relocation's offset.
func (f Field) Get(data []byte) uint64 {
	return getBits(data, uint(f.Bit), uint(f.Width)) << f.Shift
}

// Addend returns the value in the field as a signed number, which is the addend of a TypeRel relocation.
func (f Field) Addend(data []byte) int64 {
	if f.Partial {
		return int64(f.Get(data))
	}
	return int64(f.Get(data)) << f.bitsAbove() >> f.bitsAbove()
}

// bitsAbove returns how many high bits of a 64-bit value the field leaves out.
func (f Field) bitsAbove() uint8 { return 64 - f.Width - f.Shift }

// Fits reports whether the field can hold a value, as a signed or an unsigned number.
func (f Field) Fits(value uint64) bool {
	above := f.bitsAbove()
	inRange := value<<above>>above == value || int64(value)<<above>>above == int64(value)
	return f.Partial || inRange && value>>f.Shift<<f.Shift == value
}

// Put stores a value in the field, or returns an error if it does not fit.
func (f Field) Put(data []byte, value uint64) error {
	if !f.Fits(value) {
		return fmt.Errorf("the value %d does not fit the field %s, which holds bits %d to %d of it", int64(value), f.Name, f.Shift, f.Shift+f.Width-1)
	}
	putBits(data, uint(f.Bit), uint(f.Width), value>>f.Shift)
	return nil
}

// Bank returns the number of the constant bank that follows the field.
func (f Field) Bank(data []byte) int { return int(getBits(data, uint(f.Bit+f.Width), bankWidth)) }

// PutBank stores the number of a constant bank after the field.
func (f Field) PutBank(data []byte, bank int) {
	putBits(data, uint(f.Bit+f.Width), bankWidth, uint64(bank))
}

func getBits(data []byte, first, width uint) (value uint64) {
	for done := uint(0); done < width; {
		at, skip := (first+done)/8, (first+done)%8
		n := min(8-skip, width-done)
		value |= uint64(data[at]>>skip) & (1<<n - 1) << done
		done += n
	}
	return value
}

func putBits(data []byte, first, width uint, value uint64) {
	for done := uint(0); done < width; {
		at, skip := (first+done)/8, (first+done)%8
		n := min(8-skip, width-done)
		mask := byte(1<<n-1) << skip
		data[at] = data[at]&^mask | byte(value>>done)<<skip&mask
		done += n
	}
}
