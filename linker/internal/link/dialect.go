package link

import (
	"cmp"
	"debug/elf"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A dialect is how the nvlink of some toolkits writes a cubin. The link follows
// that of the newest toolkit among its inputs. docs/internals/toolkits.md has the same list.
type dialect struct {
	// abi8FromSM is the first architecture that gets ABI 8, with notes, and with
	// barrier counts as attributes. ABI 7 has those in the flags of code sections.
	abi8FromSM int
	// earlyNotes is CUDA 12's form of ABI 8: its notes have no symbols and no toolkit, and the
	// mark of an "a" target is in the header, as in ABI 7, and not in .nv.compat.
	earlyNotes  bool
	notesTarget bool // the early unit note has the link's target, and not that of the last input's PTX

	infoLink         bool   // a section that belongs to another has SHF_INFO_LINK
	references       bool   // the call graph has cubin.PartReferences
	listsIndirect    bool   // and every call that a pointer may make
	listsLaunched    bool   // on every target, an input's call graph has the kernels that it launches
	omitsDriverCalls bool   // the output's leaves out the calls to the driver's functions
	actions          string // the contents of .nv.rel.action, if there is one
	generator        uint16 // the value of cubin.Compat0E in a link with no inputs, if it has one

	// The rest each differ in one pass.
	prefersLean      bool // of a weak function's copies, it takes the one with the fewest registers
	omitsLostDebug   bool // it drops the debug sections' relocations against the other copies
	kernelRegisters  bool // the Info of a kernel's code has its callees' registers counted
	repacksTogether  bool // see packingOrder
	evictsConstants  bool // see evictUnused
	packsUnaligned   bool // see pack
	losesMovedShared bool // a shared variable that moves into its only kernel's section loses its symbol
	weakIsGlobal     bool // see listsAsGlobal
	hidesShared      bool // a shared variable that only one kernel uses gets a local symbol
	endsEmptyLines   bool // a line table that has lost all its functions gets an empty sequence
	namesBanksAlike  bool // the symbol of a bank of literals has its Mercury name in both views
	compactsSymbols  bool // it sorts hidden symbols among the locals, and writes .strtab again with only what stays
	sharesDebugInfo  bool // Mercury's .debug_info has the bytes of the machine view's, once relocated
	approvesNoCode   bool // a cubin with no code suits every GPU of its family, and not none
	pinsSpecific     bool // plain or family code that is linked for an "a" target suits no other GPU of its family
	alignsArrays     bool // a section of shared memory is as aligned as its extern __shared__ arrays, and every kernel may inherit that
}

// The toolkits that the link knows.
const (
	oldestToolkit  cubin.Toolkit = 110
	newestToolkit  cubin.Toolkit = 135
	defaultToolkit cubin.Toolkit = 130 // of a link with no inputs and no Config.Toolkit
)

// changes says what each nvlink does otherwise than the one before.
var changes = [...]struct {
	since cubin.Toolkit
	apply func(*dialect)
}{
	{0, func(d *dialect) {
		d.abi8FromSM, d.actions, d.listsIndirect = cubin.FirstMercurySM, actions11, true
		d.kernelRegisters, d.losesMovedShared = true, true
	}},
	{120, func(d *dialect) { d.actions, d.references, d.losesMovedShared = "", true, false }},
	{121, func(d *dialect) { d.listsIndirect = false }},
	{122, func(d *dialect) {
		d.actions, d.listsLaunched, d.omitsDriverCalls, d.repacksTogether = actions12, true, true, true
	}},
	{123, func(d *dialect) { d.omitsDriverCalls, d.repacksTogether, d.evictsConstants = false, false, true }},
	{124, func(d *dialect) { d.infoLink, d.kernelRegisters = true, false }},
	{128, func(d *dialect) { d.earlyNotes, d.omitsLostDebug, d.notesTarget = true, true, true }},
	{129, func(d *dialect) { d.notesTarget = false }},
	{130, func(d *dialect) { d.abi8FromSM, d.earlyNotes, d.prefersLean = 0, false, true }},
	{131, func(d *dialect) { d.alignsArrays, d.pinsSpecific = true, true }},
	{133, func(d *dialect) { d.approvesNoCode = true }},
	{134, func(d *dialect) { d.weakIsGlobal, d.hidesShared, d.generator = true, true, 0x400 }},
	{135, func(d *dialect) {
		d.namesBanksAlike, d.endsEmptyLines, d.generator = true, true, 0x440
		d.compactsSymbols, d.sharesDebugInfo, d.packsUnaligned = true, true, true
	}},
}

// .nv.rel.action describes recent relocation types to drivers that predate them:
// a row with the number of the first, and then a row for each.
const (
	actions12 = "\x73\x00\x00\x00\x00\x00\x00\x00" + "\x00\x00\x00\x11\x25\x00\x05\x36"
	actions11 = "\x4b\x00\x00\x00\x00\x00\x00\x00" + "\x00\x02\x02\x08\x10\x0a\x2f\x22" +
		// The eight bytes of an address, of a generic address and of a descriptor.
		"\x00\x00\x00\x08\x00\x00\x00\x00\x00\x00\x08\x08\x00\x00\x00\x00\x00\x00\x10\x08\x00\x00\x00\x00\x00\x00\x18\x08\x00\x00\x00\x00" +
		"\x00\x00\x20\x08\x00\x00\x00\x00\x00\x00\x28\x08\x00\x00\x00\x00\x00\x00\x30\x08\x00\x00\x00\x00\x00\x00\x38\x08\x00\x00\x00\x00" +
		"\x01\x00\x00\x08\x00\x00\x00\x00\x01\x00\x08\x08\x00\x00\x00\x00\x01\x00\x10\x08\x00\x00\x00\x00\x01\x00\x18\x08\x00\x00\x00\x00" +
		"\x01\x00\x20\x08\x00\x00\x00\x00\x01\x00\x28\x08\x00\x00\x00\x00\x01\x00\x30\x08\x00\x00\x00\x00\x01\x00\x38\x08\x00\x00\x00\x00" +
		"\x02\x00\x00\x08\x00\x00\x00\x00\x02\x00\x08\x08\x00\x00\x00\x00\x02\x00\x10\x08\x00\x00\x00\x00\x02\x00\x18\x08\x00\x00\x00\x00" +
		"\x02\x00\x20\x08\x00\x00\x00\x00\x02\x00\x28\x08\x00\x00\x00\x00\x02\x00\x30\x08\x00\x00\x00\x00\x02\x00\x38\x08\x00\x00\x00\x00" +
		"\x00\x00\x00\x14\x2c\x00\x00\x00" + "\x03\x00\x00\x0c\x00\x00\x00\x00"
)

// readOrigin notes which toolkit made the input, and refuses one that the link does not know.
func (o *object) readOrigin() (err error) {
	switch o.origin, err = o.Origin(); {
	case err != nil:
		return o.errorf("%w", err)
	case o.origin.Toolkit > newestToolkit:
		return &diag.Diagnostic{
			Headline: fmt.Sprintf("%s: cubin is from %s, but this cudalink knows toolkits only up to %s", o.name, o.origin.Toolkit, newestToolkit),
			Notes:    []diag.Note{{Text: "update cudalink, or link with --backend=nvlink"}},
		}
	case o.origin.Toolkit < oldestToolkit:
		return o.errorf("cubin is from %s, but cudalink links only those from %s on: compile it again, or link with --backend=nvlink", o.origin.Toolkit, oldestToolkit)
	}
	return nil
}

// chooseDialect gives the output the origin and the dialect of its inputs.
func (p *program) chooseDialect() error {
	p.origin = cubin.Origin{VirtualSM: uint16(p.cfg.Target.SM), Toolkit: min(max(cmp.Or(p.cfg.Toolkit, defaultToolkit), p.arch.firstToolkit, oldestToolkit), newestToolkit)}
	if len(p.objects) > 0 {
		newest := slices.MaxFunc(p.objects, func(a, b *object) int { return cmp.Compare(a.origin.Toolkit, b.origin.Toolkit) })
		p.origin.Toolkit = newest.origin.Toolkit
		p.lockstep = true
		for _, o := range p.objects {
			p.lockstep = p.lockstep && o.origin.VirtualSM < cubin.FirstYieldingSM
			p.origin.VirtualSM = min(p.origin.VirtualSM, o.origin.VirtualSM)
			if final := p.arch.finalSince; o.origin.Toolkit < final && p.origin.Toolkit >= final {
				return &diag.Diagnostic{
					Headline: fmt.Sprintf("code for %s from before %s cannot be linked with later code", p.cfg.Target, final),
					Notes: []diag.Note{
						{Text: "compiled by " + o.origin.Toolkit.String(), Input: o.name},
						{Text: "compiled by " + newest.origin.Toolkit.String(), Input: newest.name},
					},
				}
			}
		}
	}
	p.dialect = dialectOf(p.origin.Toolkit)
	return nil
}

func dialectOf(t cubin.Toolkit) *dialect {
	var d dialect
	for _, c := range changes {
		if c.since <= t {
			c.apply(&d)
		}
	}
	return &d
}

func (p *program) writesABI7() bool { return p.cfg.Target.SM < p.dialect.abi8FromSM }

// registersOf returns the register count by which copies of a weak function are compared.
func (d *dialect) registersOf(fn *function) uint32 {
	if d.prefersLean {
		return fn.registers
	}
	return uint32(fn.obj.Sections[fn.code].Registers())
}

// belongsToCode reports whether a section's Info is the index of a section of
// code. Early toolkits do not say so in its flags.
func (o *object) belongsToCode(s *cubin.Section) bool {
	linked := s.Flags&elf.SHF_INFO_LINK != 0 || o.ABI == cubin.ABI7 && s.Type != cubin.TypeSymtab
	return linked && int(s.Info) < len(o.parts) && o.parts[s.Info].role == roleCode
}

// setFlags gives a section the flags that depend on the dialect, and not on its input's.
func (w *output) setFlags(s *section) {
	if s.Flags &^= elf.SHF_INFO_LINK; s.info != nil && w.dialect.infoLink && !s.bareInfo {
		s.Flags |= elf.SHF_INFO_LINK
	}
	switch {
	case s.fn == nil:
	case !w.writesABI7() && w.live.entry[s.fn.node] && w.needs.of(s.fn).barriersInAttribute:
		// nvlink converts a count only if no callee has given the kernel the attribute.
	case !w.writesABI7():
		s.SetBarriers(0)
	case w.live.entry[s.fn.node]:
		total := w.needs.of(s.fn)
		s.SetBarriers(total.barriers)
		if w.dialect.kernelRegisters && total.registers > s.fn.registers {
			s.SetRegisters(uint8(total.registers))
		}
	}
}

// barrierAttribute returns the attribute that ABI 8 needs for a function's
// barriers, if the function's input does not have it already.
func (w *output) barrierAttribute(fn *function) inheritance {
	barriers := fn.barriers
	if w.live.entry[fn.node] {
		barriers = w.needs.of(fn).barriers
	}
	if w.writesABI7() || barriers == 0 || barriers == fn.barriers && fn.obj.ABI != cubin.ABI7 {
		return nil
	}
	return inheritance{{Form: cubin.FormByte, Kind: cubin.AttrBarriers, Value: uint16(barriers)}}
}
