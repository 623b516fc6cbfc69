package cubindiff

import (
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// The exceptions in the ELF file's own tables.
var (
	wrongLink = &Exception{Name: "wrong-link", Routine: true,
		Text: "the nvlinks of CUDA 12.0 to 12.2 give the symbol table the wrong number in each sh_link"}
	unescapedSection = &Exception{Name: "section-65522",
		Text: "nvlink does not escape section number 65,522, so the symbols there read as common ones"}
	nullSymbol = &Exception{Name: "null-symbol", Routine: true,
		Text: "nvlink leaves the offset of some constants as the value of the null symbol"}
	unreserved = &Exception{Name: "unreserved-shared",
		Text: "nvlink gives no section of shared memory to a kernel that has only an extern array aligned above 16 bytes"}
	allLocal = &Exception{Name: "all-local", Routine: true,
		Text: "from sm_100 on, earlier releases of cudalink count all symbols as local in the table's sh_info"}
)

// The first two faults keep a cubin from being read, so the reader mends them.

func (f *file) mend(e *Exception) {
	if !slices.Contains(f.mended, e) {
		f.mended = append(f.mended, e)
	}
}

func (f *file) mendLinks() {
	const firstVersion, lastVersion, written, meant = 120, 122, 5, 3
	if f.header.Version < firstVersion || f.header.Version > lastVersion || len(f.sections) <= meant || !f.sections[meant].holdsSymbols() {
		return
	}
	for i := range f.sections {
		if s := &f.sections[i]; s.Link == written {
			s.Link = meant
			f.mend(wrongLink)
		}
	}
}

// mendsEscape reports whether a symbol that reads as common is in the section of that number. A common one has no extended index.
func (f *file) mendsEscape(home elf.SectionIndex, wide uint32) bool {
	if home != elf.SHN_COMMON || wide == 0 || len(f.sections) <= int(home) {
		return false
	}
	f.mend(unescapedSection)
	return true
}

func excuseMended(p *pair) {
	for _, e := range p.theirs.mended {
		if !slices.Contains(p.ours.mended, e) {
			p.use(e, "")
		}
	}
}

// strayValue returns the value of the null symbol, if that is an offset in a bank of constants or of literals.
func (f *file) strayValue() uint64 {
	if table := f.named(symbolTable); table != nil && len(table.symbols) > 0 {
		for s := range f.all() {
			if strings.HasPrefix(s.name, constantPrefix) && (s.owner == nil || s.holdsLiterals()) && table.symbols[0].value < s.Size {
				return table.symbols[0].value
			}
		}
	}
	return 0
}

func excuseNullSymbol(p *pair) {
	stray := p.theirs.strayValue()
	for theirs, ours := range p.sections {
		if stray != 0 && len(theirs.symbols) > 0 && len(ours.symbols) > 0 && theirs.symbols[0].value == stray && ours.symbols[0].value == 0 {
			theirs.symbols[0].value = 0
			p.use(nullSymbol, "")
		}
	}
}

func excuseAllLocal(p *pair) {
	theirs, ours := p.theirs.named(symbolTable), p.ours.named(symbolTable)
	if !p.theirs.isBy("cudalink") || p.theirs.named(mercurySymbolTable) == nil || theirs == nil || ours == nil || int(theirs.Info) != len(theirs.symbols) {
		return
	}
	if end := p.theirs.endOfLocals(theirs); end != soundEnd && p.ours.endOfLocals(ours) == soundEnd {
		dropRows(theirs, func(t text) bool { return t == end })
		theirs.rows = append(theirs.rows, soundEnd)
		p.use(allLocal, "")
	}
}

// excuseUnreserved removes each of our sections that holds only what the system reserves, and is aligned for such an array.
func excuseUnreserved(p *pair) {
	const usualAlign = 16
	for s := range p.ours.all() {
		if p.hasMercury() && s.holdsShared() && s.owner != nil && s.Size == cubin.ReservedShared && s.Addralign > usualAlign && p.theirs.counterpart(s) == nil {
			s.removed = true
			p.use(unreserved, strings.TrimPrefix(s.name, sharedPrefix))
		}
	}
}
