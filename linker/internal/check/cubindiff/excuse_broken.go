package cubindiff

import (
	"debug/elf"
	"maps"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/check/verify"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// These exceptions cover links in which nvlink's program is broken. Each needs the link's inputs,
// and applies only if the verifier finds nothing wrong with the other cubin.
var (
	equalConstants = &Exception{Name: "equal-constants",
		Text: "nvlink drops constants that equal an earlier input's, but moves no symbol, so variables lose their values"}
	repackedAlignment = &Exception{Name: "repacked-alignment",
		Text: "nvlink lays a full bank of constants out again, and does not keep them aligned"}
	movedConstants = &Exception{Name: "moved-constants",
		Text: "nvlink puts other constants before those of an input from nvcc -ewp, whose code has their offsets"}
	commonAlignment = &Exception{Name: "common-alignment",
		Text: "nvlink aligns a common variable as its first input asks, though another asks for more"}
	dynamicStart = &Exception{Name: "dynamic-start",
		Text: "nvlink starts an extern __shared__ array where it is not aligned, or past the end of its kernel's static memory"}
	strayOpcode = &Exception{Name: "stray-opcode",
		Text: "where a YIELD becomes NOP, nvlink adds the offset of some constants to the opcode"}
	lostBarriers = &Exception{Name: "lost-barriers",
		Text: "nvlink gives a kernel from CUDA 12 the barriers of its callees from CUDA 13, though it uses more"}
	lostAttribute = &Exception{Name: "lost-attribute",
		Text: "nvlink does not tell a kernel that its callees use tensor memory or sparse matrices"}
	nullPointer = &Exception{Name: "null-pointer",
		Text: "nvlink leaves a pointer null if its input has a repeated definition of what it points to"}
)

// verifyBoth gives each cubin the verifier's report on it, if the link is known.
func verifyBoth(link *verify.Link, files ...*file) {
	for _, f := range files {
		if link != nil {
			report, err := verify.Check(f.raw, *link)
			f.faults, f.isCorrect = report.Faults, err == nil && len(report.Faults) == 0
		}
	}
}

// faultySymbols returns the symbols that the verifier's faults of one kind in their cubin are
// about. It returns our cubin's symbols of those names, and none unless our cubin is correct.
func (p *pair) faultySymbols(kind verify.Kind) (symbols []*symbol) {
	names := map[string]bool{}
	for _, f := range p.theirs.faults {
		if f.Kind == kind && p.ours.isCorrect && len(f.Symbols) > 0 {
			names[f.Symbols[0]] = true
		}
	}
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
		if names[s.name] && s.section != nil && s.isDefined() {
			symbols = append(symbols, s)
		}
	}
	return symbols
}

func excuseEqualConstants(p *pair) {
	for _, v := range p.faultySymbols(verify.InitialValue) {
		if bank := p.theirs.counterpart(v.section); v.section.holdsConstants() && bank != nil && bank.Size < v.section.Size {
			p.adoptVariables(v.section)
			p.use(equalConstants, v.name)
		}
	}
}

func excuseMovedConstants(p *pair) {
	for _, v := range p.faultySymbols(verify.MovedConstant) {
		p.adoptVariables(v.section)
		p.use(movedConstants, v.name)
	}
}

func excuseAlignments(p *pair) {
	for _, v := range p.faultySymbols(verify.Alignment) {
		switch {
		case v.section.holdsConstants() && p.joinedSize(v.section.name) > cubin.BankSize:
			p.use(repackedAlignment, v.name)
		case slices.ContainsFunc(p.definitionsOf(v.name), func(s *symbol) bool { return s.reserved == elf.SHN_COMMON }):
			p.use(commonAlignment, v.name)
		default:
			continue
		}
		p.adoptVariables(v.section)
	}
}

func excuseDynamicStart(p *pair) {
	kernels := p.faultySymbols(verify.DynamicStart)
	if len(kernels) > 0 {
		p.adoptShared(func(s *symbol) bool { return s.isShared() && s.size == 0 })
	}
	for _, kernel := range kernels {
		p.dropUnpaired(func(s *section) bool { return s.name == sharedPrefix+kernel.name }) // it may be all padding up to the array
		p.use(dynamicStart, kernel.name)
	}
}

func excuseStrayOpcode(p *pair) {
	functions := p.faultySymbols(verify.Yield)
	if len(functions) > 0 {
		p.adoptFields((*relocation).isYield)
	}
	for _, function := range functions {
		p.use(strayOpcode, function.name)
	}
}

// barrierFlags are the bits of a code section's flags that count its barriers, before CUDA 13.
const barrierFlags = 0x7f << 20

func excuseLostBarriers(p *pair) {
	for _, kernel := range p.faultySymbols(verify.Barriers) {
		if code := p.theirs.counterpart(kernel.section); code != nil && code.Flags&barrierFlags != 0 {
			p.dropAttributes(func(s *symbol) bool { return s.name == kernel.name }, cubin.AttrBarriers)
			p.use(lostBarriers, kernel.name)
		}
	}
}

func excuseLostAttributes(p *pair) {
	for _, kernel := range p.faultySymbols(verify.Attribute) {
		p.dropAttributes(func(s *symbol) bool { return s.name == kernel.name },
			cubin.AttrVirtualResources, cubin.AttrSparseMatrices, cubin.AttrTensorCore1CTA, cubin.AttrTensorCore2CTA)
		p.use(lostAttribute, kernel.name)
	}
}

func excuseNullPointers(p *pair) {
	holders := map[string]string{} // for each function or variable that a null pointer should point to, the variable that holds the pointer
	for _, f := range p.theirs.faults {
		switch {
		case !p.ours.isCorrect || len(f.Symbols) == 0:
		case f.Kind == verify.NullPointer:
			holders[f.Symbols[len(f.Symbols)-1]] = f.Symbols[0]
		case f.Kind == verify.Closure: // if only the pointer kept a function live, the verifier reports the function as missing
			holders[f.Symbols[0]] = f.Symbols[len(f.Symbols)-1]
		}
	}
	maps.DeleteFunc(holders, func(target, _ string) bool { return len(p.definitionsOf(target)) < 2 })
	if len(holders) == 0 {
		return
	}
	for data := range p.ours.all() {
		if !data.holdsConstants() && data.name != ".nv.global.init" {
			continue
		}
		for _, table := range p.ours.relocationTables(data) {
			other := p.theirs.counterpart(table)
			lost := slices.DeleteFunc(unmatched[*relocation](table, other), func(r *relocation) bool { return holders[r.target.name] == "" })
			for _, r := range lost {
				p.use(nullPointer, holders[r.target.name])
			}
			dropEntries(table, func(r *relocation) bool { return slices.Contains(lost, r) })
			table.removed = other == nil && len(table.entries) == 0
		}
	}
}
