package verify

import (
	"debug/elf"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/wildcard"
)

func TestCorrectLinksPass(t *testing.T) {
	forEach(t, func(t *testing.T, f fixture) {
		if report := f.mutant(t).check(); report.Faults != nil || report.Gaps != nil {
			t.Errorf("got %+v", report)
		}
	})
}

// A mutation breaks one property. The fault must hold a text, and have a party from an input unless that is empty.
type mutation struct {
	property, text, input string
	apply                 func(mutant)
}

const undefined = uint16(elf.SHN_UNDEF)

var mutations = []mutation{
	{"closure", "table is missing", "library.cubin", func(m mutant) { m.editSymbol("table", func(s *elf.Sym64) { s.Shndx = undefined }) }},
	{"closure", "recursive is missing, though the host may use it", "kernels.cubin", func(m mutant) { m.editSymbol("recursive", func(s *elf.Sym64) { s.Name++ }) }},
	{"closure", "scale is missing, though direct names it", "library.cubin", func(m mutant) { m.editSymbol("scale", func(s *elf.Sym64) { s.Name++ }) }},
	{"closure", "hungry is missing, though pointer names it", "library.cubin", func(m mutant) { m.editSymbol("hungry", func(s *elf.Sym64) { s.Name++ }) }},
	{"closure", "printf is undefined, and the driver does not provide it", "", func(m mutant) { m.editSymbol("vprintf", func(s *elf.Sym64) { s.Name++ }) }},

	{"code", "scale is no copy that the inputs permit", "library.cubin", func(m mutant) { m.data(".text.scale")[0] ^= 1 }},
	{"code", "repeated<1>(int) is no copy", ".cubin", func(m mutant) { m.data(".text._Z8repeatedILi1EEii")[0] ^= 1 }},
	{"code", "the cubin's relocation names stage", "kernels.cubin", func(m mutant) { m.retarget(m.relocation(".text.direct", "scale"), m.symbolIndex("stage")) }},
	{"code", "direct names counter", "kernels.cubin", func(m mutant) { m.relocation(".text.direct", "counter").Off += 16 }},
	{"code", "direct names scale", "library.cubin", func(m mutant) { m.relocation(".text.direct", "scale").Info = 0 }},
	{"code", "direct names table", "library.cubin", func(m mutant) { m.moveFields("direct", "table", 4) }},
	{"code", "names another symbol of that name", "library.cubin", func(m mutant) { // each input has a $str
		m.retarget(m.relocation(".text.stage", "$str"), elf.R_SYM64(m.relocation(".text.direct", "$str").Info))
	}},
	{"code", "has lost or changed attribute 0x19 of direct", "kernels.cubin", func(m mutant) { m.lower("direct", 0x19) }}, // the size of its parameters

	{"code", "has an attribute 0x5 that the input of direct does not have", "kernels.cubin", func(m mutant) { m.replaceAttribute(".nv.info.direct", cubin.AttrExterns, 0x05) }},
	{"code", "has an attribute 0x52 that the input of direct", "kernels.cubin", func(m mutant) { m.replaceAttribute(".nv.info.direct", cubin.AttrExterns, cubin.AttrTensorCore2CTA) }},
	{"code", "has an attribute 0x17 that the input of direct", "kernels.cubin", func(m mutant) { m.replaceAttribute(".nv.info.direct", cubin.AttrExterns, cubin.AttrParameter) }},
	{"code", "gives attribute 0x4c of direct two values", "kernels.cubin", func(m mutant) { m.replaceAttribute(".nv.info.direct", cubin.AttrExterns, cubin.AttrBarriers) }},

	{"data", "table does not have its initial value", "library.cubin", func(m mutant) { m.data(".nv.constant3")[m.Symbols[m.symbolIndex("table")].Value]++ }},
	{"data", "table, with 16 bytes", "library.cubin", func(m mutant) { m.section(".nv.constant3").Size -= 4 }},
	{"data", "overlaps", "library.cubin", func(m mutant) {
		m.editSymbol("counter", func(s *elf.Sym64) { s.Value = m.Symbols[m.symbolIndex("tally")].Value })
	}},
	{"data", "seeds is at", "kernels.cubin", func(m mutant) { m.editSymbol("seeds", func(s *elf.Sym64) { s.Value += 2 }) }},
	{"data", "but section .nv.global.init is aligned to 1", "library.cubin", func(m mutant) { m.section(".nv.global.init").Addralign = 1 }},
	{"data", "second_seed names tally", "library.cubin", func(m mutant) { m.retarget(m.relocation(".nv.global.init", "tally"), m.symbolIndex("counter")) }},
	{"data", "the parameter bank of direct has", "kernels.cubin", func(m mutant) { m.section(".nv.constant0.direct").Size -= 4 }},

	{"shared memory", "overlaps", "library.cubin", mutant.overlapShared},
	{"shared memory", "direct has 60 bytes, but", ".cubin", func(m mutant) { m.section(".nv.shared.direct").Size -= 4 }},
	{"shared memory", "must be aligned to 4 bytes", "library.cubin", func(m mutant) { m.moveFields("stage", "tile", 2) }},
	{"shared memory", "the extern array dynamic starts at 0x30, before the end of", "kernels.cubin", func(m mutant) { m.moveFields("direct", "dynamic", -16) }},
	{"shared memory", "starts at 0x44, but must be aligned to 16 bytes", "kernels.cubin", func(m mutant) { m.moveFields("direct", "dynamic", 4) }},
	{"shared memory", "shorter than the launch asks", "kernels.cubin", func(m mutant) { m.moveFields("direct", "dynamic", 16) }},
	{"shared memory", "of static shared memory, but the GPU allows 49152", "kernels.cubin", func(m mutant) { m.section(".nv.shared.direct").Size += 48 << 10 }},

	{"resources", "direct has 256 registers, but the GPU allows 255", "kernels.cubin", func(m mutant) { m.set("direct", cubin.AttrRegisters, 256) }},
	{"resources", "scale has 256 registers, but the GPU allows 255", "library.cubin", func(m mutant) { m.set("scale", cubin.AttrRegisters, 256) }},
	{"resources", "but its own limit allows 200", "kernels.cubin", func(m mutant) {
		m.set("direct", cubin.AttrRegisters, 201)
		m.set("direct", cubin.AttrMaxRegisters, 200)
	}},
	{"resources", "direct has 17 barriers, but the GPU allows 16", "kernels.cubin", func(m mutant) { m.set("direct", cubin.AttrBarriers, 17) }},
	{"resources", "bytes of stack, but the GPU allows 524288", "kernels.cubin", func(m mutant) { m.set("direct", cubin.AttrMinStackSize, 512<<10+1) }},
	{"resources", "registers, but needs", "library.cubin", func(m mutant) { m.lower("indirect", cubin.AttrRegisters) }},
	{"resources", "bytes of stack, but needs", "library.cubin", func(m mutant) { m.lower("indirect", cubin.AttrMinStackSize) }},
	{"resources", "bytes of stack, but needs", "kernels.cubin", func(m mutant) { m.lower("direct", cubin.AttrMinStackSize) }},
	{"resources", "since descend may call itself", "library.cubin", func(m mutant) { m.lower("recursive", cubin.AttrMinStackSize) }},
	{"resources", "direct has 3 barriers, but needs 4 for stage", "library.cubin", func(m mutant) { m.lower("direct", cubin.AttrBarriers) }},
	{"resources", "hungry has a frame of", "library.cubin", func(m mutant) { m.lower("hungry", cubin.AttrFrameSize) }},

	{"container", "the cubin is for sm_", "", func(m mutant) { m.header().Flags += 1 << 8 }},
	{"container", "the header has type 1", "", func(m mutant) { m.header().Type = uint16(elf.ET_REL) }},
	{"container", "the impossible alignment 3", "", func(m mutant) { m.section(".nv.constant3").Addralign = 3 }},
	{"container", "has the unknown flags 0x800", "library.cubin", func(m mutant) { m.section(".text.scale").Flags |= uint64(elf.SHF_COMPRESSED) }},
	{"container", "says that its rows have 4 bytes, not 8", "", func(m mutant) { m.section(".nv.callgraph").Entsize = 4 }},
	{"container", "but refers to no other section", "", func(m mutant) { m.section(".nv.constant3").Link = 1 }},
	{"container", "but refers to no other section", "", func(m mutant) { m.section(".nv.global").Info = 1 }},
	{"container", "ends within a string or a note", "", func(m mutant) { m.section(cubin.ToolNoteSection).Size -= 4 }},
	{"container", "the header's padding", "", func(m mutant) { m.header().Ident[elf.EI_PAD] = 1 }},
	{"container", "not the null section", "", func(m mutant) { m.section("").Type = 1 }},
	{"container", "not the null symbol", "", func(m mutant) { m.editSymbol("", func(s *elf.Sym64) { s.Size = 1 }) }},
	{"container", "impossible type, address, size, alignment or flags", "", func(m mutant) { m.editSegments(func(p *elf.Prog64) { p.Flags |= 8 }) }},
	{"container", "has an attribute 0x5 that no input has", "", func(m mutant) { m.replaceAttribute(".nv.info", cubin.AttrFrameSize, 0x05) }},
	{"container", "has attribute 0x2f with an impossible value", "", func(m mutant) { m.replaceAttribute(".nv.info", cubin.AttrFrameSize, cubin.AttrRegisters) }},
	{"container", "which is not its symbol table", "", func(m mutant) { m.section(".nv.info").Link-- }},
	{"container", "does not name the function that it holds", "library.cubin", func(m mutant) { m.section(".text.scale").Info++ }},
	{"container", ".nv.shared.direct belongs to the function indirect", "", func(m mutant) {
		m.section(".nv.shared.direct").Info = uint32(m.sectionIndex(".text.indirect"))
	}},
	{"container", "section .text.scale does not name", "library.cubin", func(m mutant) { // as nvlink writes section 65,522
		m.editSymbol("scale", func(s *elf.Sym64) { s.Shndx = uint16(elf.SHN_COMMON) })
	}},
	{"container", "which does not exist", "", func(m mutant) { m.retarget(m.relocation(".text.direct", "scale"), uint32(len(m.Symbols))) }},
	{"container", "local symbols end at", "", func(m mutant) { m.section(".symtab").Info = 2 }},
	{"container", "no segment with the right flags loads section .text.", "", func(m mutant) { m.editSegments(func(p *elf.Prog64) { p.Flags &^= uint32(elf.PF_X) }) }},
	{"container", "bytes of zeros", "", func(m mutant) { m.editSegments(func(p *elf.Prog64) { p.Memsz = p.Filesz }) }},
	{"container", "the call graph lacks the call", ".cubin", func(m mutant) { copy(m.data(".nv.callgraph")[8:], m.data(".nv.callgraph")[16:24]) }},
}

// From sm_90 on, literals are in the code. From sm_100 on, there is no .nv.rel.action.
var earlyMutations = []mutation{
	{"data", "the bank of direct does not have the literals of direct", "kernels.cubin", func(m mutant) { m.data(".nv.constant2.direct")[0]++ }},
	{"data", "no room for the literals of scale", "library.cubin", func(m mutant) { m.section(".nv.constant2.direct").Size -= 8 }},
	{"data", "the literals of scale", "library.cubin", func(m mutant) { m.moveFields("scale", "const", -8) }},
	{"container", "does not describe the relocation types", "", func(m mutant) { m.data(".nv.rel.action")[8]++ }},
}

var mercuryMutations = []mutation{
	{"container", "another value for attribute 0x2 than all the inputs", "", func(m mutant) { m.attribute(".nv.compat", cubin.CompatISAClass, 0)[2]++ }},
	{"container", "has attribute 0x2 twice", "", func(m mutant) { m.replaceAttribute(".nv.compat", cubin.CompatTensorMap, cubin.CompatISAClass) }},
	{"container", "the capsule of scale does not name its machine code", "library.cubin", func(m mutant) { m.data(".nv.capmerc.text.scale")[0]++ }},
	{"container", "the capsule of stage does not agree", "library.cubin", func(m mutant) {
		capsule := m.data(".nv.capmerc.text.stage")
		capsule[len(capsule)/2]++
	}},
	{"container", "the two symbol tables disagree", "", func(m mutant) {
		recordAt[elf.Sym64](m.data(".nv.merc.symtab"), int(m.symbolIndex("table"))).Value += 4
	}},
	{"code", " in Mercury, but the cubin's relocation names", "kernels.cubin", func(m mutant) {
		m.retarget(recordAt[elf.Rel64](m.data(".nv.merc.rela.text.indirect"), 0), m.symbolIndex("stage"))
	}},
}

// overlapShared puts the callee's variable where the kernel's is. Either may come first.
func (m mutant) overlapShared() {
	const size = 32
	if m.moveFields("stage", "tile", size); !slices.ContainsFunc(m.check().Faults, func(f Fault) bool { return strings.Contains(f.Text, "overlaps") }) {
		m.moveFields("stage", "tile", -2*size)
	}
}

func (m mutant) editSegments(edit func(*elf.Prog64)) {
	for i := range int(m.header().Phnum) {
		edit(recordAt[elf.Prog64](m.cubin[m.header().Phoff:], i))
	}
}

func TestEachMutationIsNamed(t *testing.T) {
	forEach(t, func(t *testing.T, f fixture) {
		all := mutations
		switch f.Target.SM {
		case 80:
			all = slices.Concat(all, earlyMutations)
		case 120:
			all = slices.Concat(all, mercuryMutations)
		}
		for _, want := range all {
			m := f.mutant(t)
			want.apply(m)
			faults := m.check().Faults
			if !slices.ContainsFunc(faults, func(f Fault) bool {
				return f.Kind.Property() == want.property && strings.Contains(f.Text, want.text) && strings.Contains(fmt.Sprint(f.Parties), want.input)
			}) {
				t.Errorf("want wrong %s with %q in %q, got %v", want.property, want.text, want.input, faults)
			}
		}
	})
}

// isRead reports whether the program depends on a byte of a section.
func (m mutant) isRead(s *cubin.Section, offset uint64) bool {
	switch name := s.BareName(); {
	case strings.HasPrefix(name, ".text."), strings.HasPrefix(name, ".nv.constant0."):
		return true
	case isRelocations(s):
		return !isDebug(&m.Sections[s.Info])
	}
	return holdsVariables(s) && slices.ContainsFunc(m.Symbols, func(v cubin.Symbol) bool {
		return v.InSection() && &m.Sections[v.Section] == s && offset-v.Value < v.Size
	})
}

func TestAnyChangeToCodeVariablesOrRelocationsIsFound(t *testing.T) {
	stride := 3
	if testing.Short() {
		stride = 61
	}
	forEach(t, func(t *testing.T, f fixture) {
		m, random, tried := f.mutant(t), rand.New(rand.NewPCG(1, 2)), 0
		for i := range m.Sections {
			s := &m.Sections[i]
			for at := random.IntN(stride); at < len(s.Data); at += stride {
				if !m.isRead(s, uint64(at)) {
					continue
				}
				bit := byte(1) << random.IntN(8)
				s.Data[at] ^= bit
				if m.check().Faults == nil {
					t.Errorf("missed a change of %#x at %#x in %s", bit, at, s.Name)
				}
				s.Data[at] ^= bit
				tried++
			}
		}
		if tried < 100 {
			t.Errorf("tried only %d changes", tried)
		}
	})
}

// A panic ends the test.
func TestDamageAnywhereIsSurvived(t *testing.T) {
	rounds := 3000
	if testing.Short() {
		rounds = 100
	}
	forEach(t, func(t *testing.T, f fixture) {
		random, noticed := rand.New(rand.NewPCG(3, 4)), 0
		for range rounds {
			asked, linked := f.Link, slices.Clone(f.cubin)
			victim := linked
			if n := random.IntN(2 * len(f.Inputs)); n < len(f.Inputs) {
				asked.Inputs = slices.Clone(f.Inputs)
				asked.Inputs[n].Cubin = slices.Clone(f.Inputs[n].Cubin)
				victim = asked.Inputs[n].Cubin
			}
			for range 1 + random.IntN(3) {
				victim[random.IntN(len(victim)/4)*4] += byte(1 << random.IntN(8) * (1 - 2*random.IntN(2))) // most fields start a word
			}
			report, err := Check(linked, asked)
			if err != nil && !strings.Contains(err.Error(), ".cubin: ") {
				t.Errorf("the error names no input: %v", err)
			}
			if err != nil || report.Faults != nil {
				noticed++
			}
		}
		if noticed < rounds/2 {
			t.Errorf("noticed only %d of %d changes", noticed, rounds)
		}
	})
}

func TestOnlyWhatTheHostUsesIsARoot(t *testing.T) {
	forEach(t, func(t *testing.T, f fixture) {
		m := f.mutant(t)
		m.lower("indirect", cubin.AttrRegisters)
		for pattern, want := range map[string]int{"direct": 0, "*direct": 1} {
			m.Kernels, m.Variables = wildcard.NewSet([]string{pattern}), wildcard.NewSet(nil)
			if faults := m.check().Faults; len(faults) != want {
				t.Errorf("with the roots %s, got %v", pattern, faults)
			}
		}
	})
}

func TestAStrongDefinitionIsTheOnlyPermittedCopy(t *testing.T) {
	forEach(t, func(t *testing.T, f fixture) {
		const name = "_Z8repeatedILi1EEii"
		failures := 0
		for n := range f.Inputs { // the cubin has the copy of just one
			m, strong := f.mutant(t), fixture{cubin: f.Inputs[n].Cubin}.mutant(t)
			strong.editSymbol(name, func(s *elf.Sym64) { s.Info = elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC) })
			m.Inputs = slices.Clone(m.Inputs)
			if m.Inputs[n].Cubin = strong.cubin; m.check().Faults != nil {
				failures++
			}
		}
		if failures != 1 {
			t.Errorf("%d of the two copies are refused", failures)
		}
	})
}
