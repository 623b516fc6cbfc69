package cubindiff

import (
	"bytes"
	"debug/elf"
	"slices"
	"strings"
)

// These exceptions concern debug builds, on any target.
var (
	namelessSymbol = &Exception{Name: "nameless-symbol",
		Text: "with -g, nvlink before CUDA 13 adds functions with no name, and writes their indexes into the attributes of parameters"}
	lostSymbol = &Exception{Name: "lost-symbol",
		Text: "where a debug table names a symbol that the compiler has removed, nvlink writes the offset of some constants, and not zero"}
)

// startsWithIndex lists the attributes that describe a parameter. The compiler writes zero in their
// first word, but nvlink treats that word as a symbol index.
var startsWithIndex = []byte{0x17, 0x45}

// excuseNameless removes their nameless symbols, and zeroes the indexes of those symbols in
// attributes. There may be several: nvlink adds one for each input that is the first to refer to a
// function and does not define it.
func excuseNameless(p *pair) {
	theirs, ours := p.theirs.named(symbolTable), p.ours.named(symbolTable)
	if theirs == nil || ours == nil || !p.theirs.isBeforeCuda13() || !slices.ContainsFunc(theirs.symbols, (*symbol).isNameless) {
		return
	}
	refersToNameless := func(a *attribute) bool {
		if !slices.Contains(startsWithIndex, a.kind) || len(a.body) < wordSize {
			return false
		}
		index := uint64(le.Uint32(a.body))
		return index < uint64(len(theirs.symbols)) && theirs.symbols[index].isNameless()
	}
	for s := range p.theirs.all() {
		dropEntries(s, (*symbol).isNameless)
		for a := range entriesOf[*attribute](s) {
			if refersToNameless(a) {
				a.body = append(make([]byte, wordSize), a.body[wordSize:]...)
			}
		}
	}
	if !slices.ContainsFunc(ours.symbols, (*symbol).isNameless) {
		p.use(namelessSymbol, "")
	}
}

func (s *symbol) isNameless() bool {
	return s.name == "" && s.isLocal() && s.isFunction() && !s.isDefined() && s.value == 0 && s.size == 0 && s.other == 0
}

// excuseLostSymbols zeroes their debug fields that refer to a symbol which the compiler has
// removed. It finds those fields in the inputs, since the link drops their relocations.
func excuseLostSymbols(p *pair) {
	value := p.theirs.strayValue()
	if value == 0 {
		return
	}
	stray := le.AppendUint32(nil, uint32(value))
	for theirs, ours := range p.sections {
		if !strings.Contains(theirs.name, "debug") || len(theirs.bytes) != len(ours.bytes) || bytes.Equal(theirs.bytes, ours.bytes) {
			continue
		}
		for at, r := range p.inputRelocations(theirs.name) {
			s := r.target
			if s.isNull || s.isDefined() || !s.isLocal() || elf.ST_TYPE(s.info) != elf.STT_NOTYPE || at >= uint64(len(ours.bytes)) {
				continue
			}
			if bytes.HasPrefix(theirs.bytes[at:], stray) && le.Uint32(ours.bytes[at:]) == 0 {
				clear(theirs.edit()[at:][:wordSize])
				p.use(lostSymbol, theirs.name)
			}
		}
	}
}
