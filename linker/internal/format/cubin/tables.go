package cubin

import "iter"

// The sizes of table entries, in bytes.
const (
	WordSize = 4
	PairSize = 2 * WordSize
	relSize  = 16
	relaSize = 24
)

// A Relocation is an entry of a relocation section. In a TypeRel section the addend is in the
// relocated field, and Addend is zero.
type Relocation struct {
	Offset uint64
	Type   RelocationType
	Symbol uint32
	Addend int64
}

// A RelocationType says which field a relocation fills, and with what.
type RelocationType uint32

// RelocationSize returns the size of an entry in a relocation section of this type.
func (t SectionType) RelocationSize() int {
	if t == TypeRel {
		return relSize
	}
	return relaSize
}

// Relocations yields the entries of a relocation section.
func (s *Section) Relocations() iter.Seq[Relocation] {
	return func(yield func(Relocation) bool) {
		size := s.Type.RelocationSize()
		for entries := s.Data; len(entries) >= size; entries = entries[size:] {
			r := Relocation{Offset: le.Uint64(entries), Type: RelocationType(le.Uint32(entries[8:])), Symbol: le.Uint32(entries[12:])}
			if size == relaSize {
				r.Addend = int64(le.Uint64(entries[16:]))
			}
			if !yield(r) {
				return
			}
		}
	}
}

// Append adds the relocation to the contents of a section of type t.
func (r Relocation) Append(entries []byte, t SectionType) []byte {
	entries = le.AppendUint64(entries, r.Offset)
	entries = AppendPair(entries, uint32(r.Type), r.Symbol)
	if t != TypeRel {
		entries = le.AppendUint64(entries, uint64(r.Addend))
	}
	return entries
}

// Pairs yields the entries of .nv.prototype or .nv.callgraph, each of which is two words.
func (s *Section) Pairs() iter.Seq2[uint32, uint32] {
	return func(yield func(uint32, uint32) bool) {
		for entries := s.Data; len(entries) >= PairSize; entries = entries[PairSize:] {
			if !yield(le.Uint32(entries), le.Uint32(entries[WordSize:])) {
				return
			}
		}
	}
}

// AppendPair adds an entry to the contents of .nv.prototype or .nv.callgraph.
func AppendPair(entries []byte, left, right uint32) []byte {
	return le.AppendUint32(le.AppendUint32(entries, left), right)
}

// A CallGraphPart identifies one of the four lists in .nv.callgraph. Each list starts with a marker
// entry, whose first word is zero and whose second word is the CallGraphPart.
type CallGraphPart uint32

// The parts of the call graph, in the order in which they are written.
const (
	PartCalls         = ^CallGraphPart(iota) // caller, callee
	PartAddressTaken                         // function, its prototype
	PartIndirectCalls                        // caller, the prototype that it calls
	PartReferences                           // function, a function whose address it uses
)

// A CallGraphEntry is an entry of .nv.callgraph, with the part that it is in.
type CallGraphEntry struct {
	Part        CallGraphPart
	Left, Right uint32
}

// CallGraphEntries yields the entries of .nv.callgraph, without the markers that start its parts.
func (s *Section) CallGraphEntries() iter.Seq[CallGraphEntry] {
	return func(yield func(CallGraphEntry) bool) {
		part := PartCalls
		for left, right := range s.Pairs() {
			if left == 0 {
				part = CallGraphPart(right)
			} else if !yield(CallGraphEntry{part, left, right}) {
				return
			}
		}
	}
}
