package cubindiff

import (
	"bytes"
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// This file and the blackwell_*.go files matter only from sm_100 on. Those cubins have a Mercury
// view beside the SASS view, and nvlink generates their SASS and its debug tables again.

func (p *pair) hasMercury() bool { return p.theirs.named(mercurySymbolTable) != nil }

// readCapsule attaches a capsule to its code section. The capsule's first word is that section's
// index, which is compared by name instead.
func (f *file) readCapsule(s *section) {
	if len(s.data) < wordSize {
		f.fail("%s is too short for a capsule", s.name)
		return
	}
	s.code = f.section(le.Uint32(s.data))
	s.code.parts = append(s.code.parts, s)
	s.entries, s.bytes = []entry{text("capsule of " + s.code.key.String())}, append(make([]byte, wordSize), s.data[wordSize:]...)
}

// twinOf returns the Mercury twin of a section of variables, or nil.
func (f *file) twinOf(s *section) *section {
	own, other := f.named(symbolTable), f.named(mercurySymbolTable)
	for i := 0; own != nil && other != nil && i < min(len(own.symbols), len(other.symbols)); i++ {
		if twin := other.symbols[i].section; own.symbols[i].section == s && twin != s {
			return twin
		}
	}
	return nil
}

// readMercuryTables reads the Mercury view's call graph and prototypes by the names of their
// symbols. Their bytes cannot be compared when one cubin has an extra function, which changes the
// symbol indexes.
func (p *pair) readMercuryTables() {
	for _, f := range []*file{p.theirs, p.ours} {
		for s := range f.all() {
			if (s.kind == typeMercuryCallGraph || s.kind == typeMercuryPrototypes) && s.bytes != nil {
				s.bytes = nil
				f.readContents(s, Options{MercuryByMeaning: true})
			}
		}
	}
}

// adoptCompatibleGPUs gives their cubin our list, in .nv.compat, of the later GPUs that can run its
// SASS unchanged.
func (p *pair) adoptCompatibleGPUs() {
	const compat, listSize = ".nv.compat", 8
	header := []byte{sizedForm, byte(cubin.CompatFastFinalize), listSize, 0}
	theirs, ours := p.theirs.named(compat), p.ours.named(compat)
	if theirs == nil || ours == nil || len(theirs.bytes) != len(ours.bytes) {
		return
	}
	if at := bytes.Index(ours.bytes, header); at >= 0 && bytes.HasPrefix(theirs.bytes[at:], header) {
		copy(theirs.edit()[at:], ours.bytes[at:min(at+len(header)+listSize, len(ours.bytes))])
	}
}

// These exceptions concern the ELF file's own tables.
var (
	unreserved = &Exception{Name: "unreserved-shared",
		Text: "nvlink gives no section of shared memory to a kernel that has only an extern array aligned above 16 bytes"}
	innerFrames = &Exception{Name: "inner-frames",
		Text: "with -ewp, nvlink changes the frame size of a kernel that has its callees within its own code"}
	allLocal = &Exception{Name: "all-local", Routine: true,
		Text: "from sm_100 on, earlier releases of cudalink count all symbols as local in the table's sh_info"}
	lateLocals = &Exception{Name: "late-locals", Routine: true,
		Text: "with -g, nvlink makes a weak kernel's shared variables local, but leaves them among the global symbols"}
)

// excuseLocalsEnd accepts two wrong values of the symbol table's sh_info.
func excuseLocalsEnd(p *pair) {
	theirs, ours := p.theirs.named(symbolTable), p.ours.named(symbolTable)
	if theirs == nil || ours == nil || int(theirs.Info) > len(theirs.symbols) {
		return
	}
	end := p.theirs.endOfLocals(theirs)
	if end == correctLocalsEnd || p.ours.endOfLocals(ours) != correctLocalsEnd {
		return
	}
	rest := theirs.symbols[theirs.Info:]
	isOtherLocal := func(s *symbol) bool { return s.isLocal() && (s.section == nil || !s.section.holdsShared()) }
	switch {
	case p.theirs.isBy("cudalink") && p.theirs.named(mercurySymbolTable) != nil && len(rest) == 0:
		p.use(allLocal, "")
	case p.theirs.isBy("nvlink") && slices.ContainsFunc(rest, (*symbol).isLocal) && !slices.ContainsFunc(rest, isOtherLocal):
		p.use(lateLocals, "")
	default:
		return
	}
	dropEntries(theirs, func(t text) bool { return t == end })
	theirs.entries = append(theirs.entries, correctLocalsEnd)
}

// excuseUnreserved removes the shared memory sections that nvlink leaves out. Such a section holds
// only the bytes that the system reserves, and has the alignment of an extern __shared__ array that
// asks for more than 16.
func excuseUnreserved(p *pair) {
	const usualAlign = 16
	for s := range p.ours.all() {
		if p.hasMercury() && s.holdsShared() && s.owner != nil && s.Size == cubin.ReservedShared && s.Addralign > usualAlign && p.theirs.counterpart(s) == nil {
			s.removed = true
			p.use(unreserved, strings.TrimPrefix(s.name, sharedPrefix))
		}
	}
}

// excuseInnerFrames gives the functions of a whole-program input the frame sizes that the compiler
// wrote, if ours has those. It applies only to a section of code that holds several functions.
func excuseInnerFrames(p *pair) {
	const attributes = ".nv.info"
	isFrame := func(a *attribute) bool { return a.kind == byte(cubin.AttrFrameSize) && len(a.symbols) > 0 }
	compiled := map[string][]byte{} // by function
	for _, input := range p.inputs() {
		if elf.Type(input.header.Type) != cubin.TypeWholeProgram || !p.hasMercury() {
			continue
		}
		hasInner := map[*section]bool{}
		for s := range entriesOf[*symbol](input.named(symbolTable)) {
			hasInner[s.section] = hasInner[s.section] || s.isFunction() && s.value > 0
		}
		for a := range entriesOf[*attribute](input.named(attributes)) {
			if isFrame(a) && hasInner[a.symbols[0].section] {
				compiled[a.symbols[0].name] = a.body
			}
		}
	}
	for _, a := range unmatched[*attribute](p.theirs.named(attributes), p.ours.named(attributes)) {
		if isFrame(a) && compiled[a.symbols[0].name] != nil && !bytes.Equal(a.body, compiled[a.symbols[0].name]) && !p.theirs.isBy("cudalink") {
			a.body = compiled[a.symbols[0].name]
			p.use(innerFrames, a.symbols[0].name)
		}
	}
}

// unequalCopies returns the inputs' copies of weak functions whose code differs from the prevailing
// copy in our cubin.
func (p *pair) unequalCopies() map[*symbol]bool {
	copies := map[*symbol]bool{}
	for _, input := range p.inputs() {
		for code := range input.all() {
			if !code.holdsCode() || elf.ST_BIND(code.function.info) != elf.STB_WEAK {
				continue
			}
			if prevailing := p.ours.named(code.name); prevailing != nil && !code.relocatesTo(prevailing.data) {
				copies[code.function] = true
			}
		}
	}
	return copies
}

// relocatesTo reports whether some linked code equals this input section, apart from its scheduling
// and its relocated instructions.
func (s *section) relocatesTo(linked []byte) bool {
	if len(s.data) != len(linked) {
		return false
	}
	code := slices.Clone(s.data)
	for r := range entriesOf[*relocation](s.relocations()) {
		if r.offset < uint64(len(code)) {
			copy(code[r.offset:min(r.offset+instructionSize, uint64(len(code)))], linked[r.offset:])
		}
	}
	return sameOperations(code, linked)
}

var reservedBytes = &Exception{Name: "reserved-bytes", Routine: true,
	Text: "nvlink fills Mercury's copy of the reserved shared memory with stray bytes, though shared memory has no initial value"}

func excuseReservedBytes(p *pair) {
	for theirs, ours := range p.sections {
		if ours.kind == typeReservedShared && len(ours.bytes) > 0 && len(theirs.bytes) == len(ours.bytes) && slices.Max(ours.bytes) == 0 && slices.Max(theirs.bytes) != 0 {
			theirs.bytes = ours.bytes
			p.use(reservedBytes, "")
		}
	}
}
