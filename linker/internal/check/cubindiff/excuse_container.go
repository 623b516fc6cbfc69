package cubindiff

import (
	"cmp"
	"debug/elf"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// These exceptions concern the ELF file's own tables.
var (
	wrongLink = &Exception{Name: "wrong-link", Routine: true,
		Text: "the nvlinks of CUDA 12.0 to 12.2 give the symbol table the wrong number in each sh_link"}
	unescapedSection = &Exception{Name: "section-65522",
		Text: "nvlink does not escape section number 65,522, so the symbols there read as common ones"}
	bankAlignment = &Exception{Name: "bank-alignment",
		Text: "nvlink gives a repacked constant bank an alignment that is no power of two, so the driver refuses the cubin"}
	nullSymbol = &Exception{Name: "null-symbol", Routine: true,
		Text: "nvlink leaves the offset of some constants or shared variables as the value of the null symbol"}
)

// A cubin with the fault wrongLink or unescapedSection cannot even be read correctly. So the reader
// mends those two, and excuseMended only reports them.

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

// mendsEscape reports whether a symbol whose index reads as SHN_COMMON really lies in section
// 65,522, which has the same number. Such a symbol has an extended index too, and a real common
// symbol has none.
func (f *file) mendsEscape(shndx elf.SectionIndex, extended uint32) bool {
	if shndx != elf.SHN_COMMON || extended == 0 || len(f.sections) <= int(shndx) {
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

func excuseBankAlignment(p *pair) {
	for theirs, ours := range p.sections {
		if !ours.holdsConstants() {
			continue
		}
		for _, bank := range []*section{ours, p.ours.twinOf(ours)} {
			if bank == nil || !cubin.ValidAlign(bank.Addralign) {
				continue
			}
			if other := p.theirs.counterpart(bank); other != nil && !cubin.ValidAlign(other.Addralign) {
				other.Addralign = bank.Addralign
				p.use(bankAlignment, theirs.name)
			}
		}
	}
}

// strayValue returns the value of the null symbol, if that is an offset in a bank of constants or
// of literals. Otherwise it returns zero, which is the right value.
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

// strayReserve returns the value of the null symbol, if that is the size of reserved shared memory once
// for each of some kernels. nvlink adds that size to the symbols of a kernel's shared variables, and
// takes the null symbol for those that nvcc -ewp has left out. Otherwise strayReserve returns zero.
func (f *file) strayReserve() uint64 {
	table := f.named(symbolTable)
	if table == nil || len(table.symbols) == 0 {
		return 0
	}
	var reserved uint64
	for s := range f.all() {
		if strings.HasPrefix(s.name, sharedPrefix) && s.Size > cubin.ReservedShared {
			if reserved += cubin.ReservedShared; reserved == table.symbols[0].value {
				return reserved
			}
		}
	}
	return 0
}

func excuseNullSymbol(p *pair) {
	stray := cmp.Or(p.theirs.strayValue(), p.theirs.strayReserve())
	for theirs, ours := range p.sections {
		if stray != 0 && len(theirs.symbols) > 0 && len(ours.symbols) > 0 && theirs.symbols[0].value == stray && ours.symbols[0].value == 0 {
			theirs.symbols[0].value = 0
			p.use(nullSymbol, "")
		}
	}
}
