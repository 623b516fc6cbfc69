package link

import (
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// FuzzLink edits the inputs in place, since a cubin with a byte more or less seldom gets past its parser.
func FuzzLink(f *testing.F) {
	editors := newEditors(f)
	for build := range builds {
		for bit := range flagCount {
			f.Add(uint8(build), uint8(1<<bit), []byte("\x00\x40\x00\x01\x01\x00"))
		}
	}
	f.Fuzz(func(t *testing.T, build, flags uint8, edits []byte) {
		if f := editors[int(build)%len(builds)].edited(edits).with(flags); f.survive(t, "edits") == nil {
			f.linkInPieces(t, 1)
		}
	})
}

// An editor knows where the fields of a fixture's inputs are.
type editor struct {
	fixture
	fields [len(units)][]field
}

func newEditors(t testing.TB) (editors [len(builds)]editor) {
	for i, build := range builds {
		editors[i].fixture = load(t, build)
		for unit, in := range editors[i].inputs {
			file, _ := cubin.Parse(in.Cubin)
			editors[i].fields[unit] = fieldsOf(file, in.Cubin)
		}
	}
	return editors
}

// edited returns a copy of the fixture. Each edit is an input, a field, an operation and an operand.
func (e *editor) edited(edits []byte) fixture {
	const editSize = 6
	f := fixture{Config: e.Config}
	for _, in := range e.inputs {
		f.inputs = append(f.inputs, program.Input{Name: in.Name, Cubin: slices.Clone(in.Cubin)})
	}
	for ; len(edits) >= editSize; edits = edits[editSize:] {
		unit, which, operand := int(edits[0])%len(units), int(le.Uint16(edits[1:])), uint64(le.Uint16(edits[4:]))
		data, all := f.inputs[unit].Cubin, e.fields[unit]
		switch field := all[which%len(all)]; edits[3] % 7 {
		case 0:
			field.put(data, operand%64) // an index
		case 1:
			field.put(data, field.get(data)+uint64(int8(operand)))
		case 2:
			field.put(data, field.get(data)^1<<(operand%uint64(8*field.width)))
		case 3: // the same field of a row nearby
			rowLength := [...]int{len(sectionFields), len(symbolFields), len(relocationFields)}[operand>>8%3]
			field.put(data, all[(which+len(all)*rowLength+int(int8(operand)>>3)*rowLength)%len(all)].get(data))
		case 4:
			field.put(data, uint64(int16(operand)))
		case 5:
			field.put(data, uint64(cubin.TypeInfo)+operand%256) // one of NVIDIA's section types
		case 6:
			data[which%len(data)] = byte(operand)
		}
	}
	return f
}

// The bits that vary the link.
const (
	flagDebug = iota
	flagPartial
	flagSuppressDebug
	flagOneKernel
	flagReversed
	_ // the stored corpus has a bit here
	flagDescribe
	flagCount
)

func (f fixture) with(flags uint8) fixture {
	isSet := func(bit int) bool { return flags>>bit&1 != 0 }
	f.Debug, f.SuppressDebug = f.Debug != isSet(flagDebug), isSet(flagSuppressDebug)
	f.Relocatable = isSet(flagPartial)
	f.Describe = isSet(flagDescribe)
	if isSet(flagOneKernel) {
		f.KernelsUsed = []string{"first"}
	}
	if isSet(flagReversed) {
		slices.Reverse(f.inputs)
	}
	return f
}
