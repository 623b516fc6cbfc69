package cubin

import "iter"

// Sizes of the rows of tables.
const (
	WordSize = 4
	PairSize = 2 * WordSize
	relSize  = 16
	relaSize = 24
)

// A Relocation is a row of a relocation section. In a TypeRel section the
// addend is in the relocated field, and Addend is zero.
type Relocation struct {
	Offset uint64
	Type   RelocationType
	Symbol uint32
	Addend int64
}

// A RelocationType says which field a relocation fills, and with what.
type RelocationType uint32

// RelocationSize returns the size of a row in a relocation section of this type.
func (t SectionType) RelocationSize() int {
	if t == TypeRel {
		return relSize
	}
	return relaSize
}

// Relocations yields the rows of a relocation section.
func (s *Section) Relocations() iter.Seq[Relocation] {
	return func(yield func(Relocation) bool) {
		size := s.Type.RelocationSize()
		for rows := s.Data; len(rows) >= size; rows = rows[size:] {
			r := Relocation{Offset: le.Uint64(rows), Type: RelocationType(le.Uint32(rows[8:])), Symbol: le.Uint32(rows[12:])}
			if size == relaSize {
				r.Addend = int64(le.Uint64(rows[16:]))
			}
			if !yield(r) {
				return
			}
		}
	}
}

// Append adds the relocation to the contents of a section of type t.
func (r Relocation) Append(rows []byte, t SectionType) []byte {
	rows = le.AppendUint64(rows, r.Offset)
	rows = AppendPair(rows, uint32(r.Type), r.Symbol)
	if t != TypeRel {
		rows = le.AppendUint64(rows, uint64(r.Addend))
	}
	return rows
}

// Pairs yields the rows of .nv.prototype or .nv.callgraph.
func (s *Section) Pairs() iter.Seq2[uint32, uint32] {
	return func(yield func(uint32, uint32) bool) {
		for rows := s.Data; len(rows) >= PairSize; rows = rows[PairSize:] {
			if !yield(le.Uint32(rows), le.Uint32(rows[WordSize:])) {
				return
			}
		}
	}
}

// AppendPair adds a row to the contents of .nv.prototype or .nv.callgraph.
func AppendPair(rows []byte, left, right uint32) []byte {
	return le.AppendUint32(le.AppendUint32(rows, left), right)
}

// A CallGraphPart is the right half of a row of .nv.callgraph whose left half
// is zero. It says what the rows after it mean.
type CallGraphPart uint32

// The parts of the call graph, in the order in which they are written.
const (
	PartCalls         = ^CallGraphPart(iota) // caller, callee
	PartAddressTaken                         // function, its prototype
	PartIndirectCalls                        // caller, the prototype that it calls
	PartReferences                           // function, a function whose address it uses
)

// A CallGraphRow is a pair of .nv.callgraph, with the part that it is in.
type CallGraphRow struct {
	Part        CallGraphPart
	Left, Right uint32
}

// CallGraphRows yields the rows of .nv.callgraph, but for those that start a part.
func (s *Section) CallGraphRows() iter.Seq[CallGraphRow] {
	return func(yield func(CallGraphRow) bool) {
		part := PartCalls
		for left, right := range s.Pairs() {
			if left == 0 {
				part = CallGraphPart(right)
			} else if !yield(CallGraphRow{part, left, right}) {
				return
			}
		}
	}
}
