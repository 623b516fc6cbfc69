package cubindiff

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// These exceptions cover links in which nvlink overlooks that a function may run. It then removes
// that function's callees, and gives the kernels none of the registers, stack or memory that those
// functions need.
var (
	forgottenAddress = &Exception{Name: "forgotten-address",
		Text: "nvlink overlooks that an initializer takes a function's address if the same input has a repeated definition of it"}
	loneKernel = &Exception{Name: "lone-kernel",
		Text: "if just one kernel is a root, nvlink keeps the kernels that it launches without their callees and their stacks"}
	textureHelpers = &Exception{Name: "texture-helpers",
		Text: "for sm_107, nvlink may give a kernel no stack for its use of textures and surfaces, or not list the driver functions for them"}
)

const callGraph = ".nv.callgraph"

func excuseForgottenAddresses(p *pair) {
	if !p.ours.isCorrect {
		return
	}
	var forgotten []*symbol
	for _, e := range unmatched[*edge](p.ours.named(callGraph), p.theirs.named(callGraph)) {
		if e.part == partAddressTaken && p.isDuplicateInInitializer(e.from.name) {
			forgotten = append(forgotten, e.from)
			p.use(forgottenAddress, e.from.name)
		}
	}
	if forgotten == nil {
		return
	}
	p.readMercuryTables()
	isForgotten := func(s *symbol) bool {
		return slices.ContainsFunc(forgotten, func(f *symbol) bool { return f.name == s.name })
	}
	for _, f := range []*file{p.theirs, p.ours} {
		for s := range f.all() {
			dropEntries(s, func(e *edge) bool { return isForgotten(e.from) && e.part == partAddressTaken })
			dropEntries(s, func(e *edge) bool { return e.part == partCalls && isForgotten(e.to) && f.callsThroughPointer(e.from) }) // CUDA 11 lists each target of an indirect call as a direct call too
			dropEntries(s, func(r *prototype) bool { return isForgotten(r.function) })                                              // the call graph entry for its address has the prototype too
		}
	}
	affected := p.ours.reach(forgotten, true)
	if kernels := p.theirs.kernelsWithStackSize(); len(kernels) == 1 { // nvlink gives a lone kernel the resources of every function
		affected[kernels[0]] = true
	}
	p.dropCallees(forgotten, affected)
}

// isDuplicateInInitializer reports whether several inputs define a function, and an initializer in
// one of those inputs holds the function's address.
func (p *pair) isDuplicateInInitializer(name string) bool {
	definitions := p.definitionsOf(name)
	for data, r := range p.allInputRelocations {
		if data.has(elf.SHF_ALLOC) && !data.holdsFunction() && slices.Contains(definitions, r.target) {
			return len(definitions) > 1
		}
	}
	return false
}

func excuseLoneKernel(p *pair) {
	lone, all := p.theirs.kernelsWithStackSize(), p.ours.kernelsWithStackSize()
	if !p.ours.isCorrect || len(lone) != 1 || len(all) <= 1 {
		return
	}
	var roots []*symbol
	affected := map[string]bool{}
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
		if s.isFunction() && slices.Contains(all, s.name) {
			roots, affected[s.name] = append(roots, s), true
		}
	}
	p.use(loneKernel, lone[0])
	p.readMercuryTables()
	p.dropCallees(roots, affected)
}

// excuseTextureHelpers leaves out the calls of texture helpers, and what the kernels that may make them need for that.
// The verifier has found ours to be enough. nvlink works from the Mercury view, which lacks those calls.
func excuseTextureHelpers(p *pair) {
	var helpers []*symbol
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
		if cubin.IsTextureHelper(s.name) {
			helpers = append(helpers, s)
		}
	}
	if helpers == nil || !p.ours.isCorrect || !p.theirs.isBy("nvlink") {
		return
	}
	callers := p.ours.reach(helpers, true)
	p.dropAttributes(func(s *symbol) bool { return s.isKernel() && callers[s.name] }, cubin.AttrMinStackSize, cubin.AttrRegisters, cubin.AttrExterns)
	for _, f := range []*file{p.theirs, p.ours} {
		dropEntries(f.named(callGraph), func(e *edge) bool { return e.part == partCalls && cubin.IsTextureHelper(e.to.name) })
	}
	p.use(textureHelpers, helpers[0].name)
}

// kernelsWithStackSize returns the functions to which the link has given a total stack size. Those
// are the functions that it treated as roots.
func (f *file) kernelsWithStackSize() (names []string) {
	for a := range entriesOf[*attribute](f.named(".nv.info")) {
		if a.kind == attributeStackSize && len(a.symbols) > 0 {
			names = append(names, a.symbols[0].name)
		}
	}
	return names
}

func (f *file) callsThroughPointer(function *symbol) bool {
	return slices.ContainsFunc(f.named(callGraph).entries, func(r entry) bool {
		e, ok := r.(*edge)
		return ok && e.part == partIndirectCalls && e.from == function
	})
}

// reach returns the names of some functions and of all that they may call. If up is true, it
// follows the calls backwards, and returns all that may call them instead.
func (f *file) reach(from []*symbol, up bool) map[string]bool {
	next := map[string][]string{}
	for _, e := range f.callGraph(f.named(callGraph)) { // read it afresh, since exceptions may have dropped entries
		e, ok := e.(*edge)
		if !ok {
			continue
		}
		caller, callee := e.from.name, e.prototype // a prototype is a node too; no function is named like one
		switch e.part {
		case partCalls:
			callee = e.to.name
		case partAddressTaken:
			caller, callee = callee, caller
		case partIndirectCalls:
		default:
			continue
		}
		if up {
			caller, callee = callee, caller
		}
		next[caller] = append(next[caller], callee)
	}
	reached := map[string]bool{}
	var pending []string
	for _, s := range from {
		pending = append(pending, s.name)
	}
	for len(pending) > 0 {
		name := pending[len(pending)-1]
		if pending = pending[:len(pending)-1]; !reached[name] {
			reached[name], pending = true, append(pending, next[name]...)
		}
	}
	return reached
}

// propagatedAttributes are the attributes that a link propagates from callees to kernels.
var propagatedAttributes = []cubin.AttributeKind{
	cubin.AttrExterns, cubin.AttrMinStackSize, cubin.AttrRegisters, cubin.AttrReturnStackSize, cubin.AttrBarriers, cubin.AttrMemoryBarriers,
	cubin.AttrBlockZUsed, cubin.AttrReservedSharedUsed, cubin.AttrTensorCore1CTA, cubin.AttrTensorCore2CTA, cubin.AttrRegisterReconfig,
	cubin.AttrClusterLaunchControl, cubin.AttrSparseMatrices, cubin.AttrGridAttributes, cubin.AttrEntryFragments, cubin.AttrEarlyExit,
	cubin.AttrVirtualResources, cubin.AttrLanguage, cubin.AttrNeedsLaunchWrapper,
}

// dropCallees removes from our cubin the functions that only the overlooked functions keep live. It
// also leaves out of the comparison whatever the link propagates to the affected kernels.
func (p *pair) dropCallees(overlooked []*symbol, affected map[string]bool) {
	below, theirs := p.ours.reach(overlooked, false), map[string]int{}
	for s := range entriesOf[*symbol](p.theirs.named(symbolTable)) {
		theirs[s.name]++
	}
	isExtra := func(s *symbol) bool { return s != nil && s.isFunction() && below[s.name] && theirs[s.name] == 0 }
	p.dropFunctions(isExtra)

	isAffected := func(s *symbol) bool { return affected[s.name] && (s.isKernel() || cubin.IsDriverFunction(s.name)) }
	p.dropAttributes(isAffected, propagatedAttributes...)
	for theirs, ours := range p.sections {
		if ours.holdsCode() && isAffected(ours.function) { // before CUDA 13, the header has the registers and the barriers
			theirs.Info, theirs.Flags = ours.Info, theirs.Flags&^barrierFlags|ours.Flags&barrierFlags
		}
	}
	if p.refersToAny(below, (*symbol).isShared) {
		p.dropUnpaired((*section).holdsShared)
		p.adoptShared((*symbol).isShared)
	}
	if p.refersToAny(below, (*symbol).isLiteral) {
		isBank := func(s *section) bool { return s.holdsLiterals() || s.kind == typeMercuryLiterals }
		for _, f := range []*file{p.theirs, p.ours} {
			f.dropSections(isBank)
		}
		p.adoptFields(func(r *relocation) bool { return r.target.isLiteral() })
	}
	p.dropUnpaired(func(s *section) bool { return len(s.entries) == 0 && len(s.bytes) == 0 })
}

// dropFunctions removes the selected functions from our cubin, with their sections and every entry
// that refers to them.
func (p *pair) dropFunctions(selected func(*symbol) bool) {
	dropped := map[string]bool{}
	for s := range entriesOf[*symbol](p.ours.named(symbolTable)) {
		dropped[s.name] = dropped[s.name] || selected(s)
	}
	isDropped := func(s *symbol) bool { return s != nil && s.isFunction() && dropped[s.name] }
	if p.hasMercury() && slices.ContainsFunc(p.ours.named(symbolTable).symbols, isDropped) {
		p.dropDebugEntries(isDropped)
		p.adoptCompatibleGPUs()
	}
	// Before sm_100, a dead function keeps its entry in .debug_frame, but the length of its code is
	// zeroed.
	p.adoptFields(func(r *relocation) bool { return r.field().Use == cubin.UseClear && isDropped(r.target) })
	p.ours.dropSections(func(s *section) bool { return isDropped(s.function) })
	for s := range p.ours.all() {
		dropEntries(s, isDropped)
		dropEntries(s, func(r *relocation) bool { return isDropped(r.target) })
		dropEntries(s, func(a *attribute) bool {
			return a.kind != attributeExterns && slices.ContainsFunc(a.symbols, isDropped)
		})
		dropEntries(s, func(e *edge) bool { return isDropped(e.from) || isDropped(e.to) })
		dropEntries(s, func(r *prototype) bool { return isDropped(r.function) })
	}
}

// dropSections removes the selected sections, the sections that belong to them, and the symbols in
// all of those.
func (f *file) dropSections(selected func(*section) bool) {
	for again := true; again; {
		again = false
		for s := range f.all() {
			hasOwner := s.Info != 0 && !s.holdsFunction() && !s.holdsSymbols() && int(s.Info) < len(f.sections)
			if selected(s) || hasOwner && f.sections[s.Info].removed {
				s.removed, again = true, true
			}
		}
	}
	for s := range f.all() {
		dropEntries(s, func(own *symbol) bool { return own.section != nil && own.section.removed })
	}
}

// dropUnpaired removes those of the selected sections that only one of the cubins has.
func (p *pair) dropUnpaired(selected func(*section) bool) {
	p.ours.dropSections(func(s *section) bool { return selected(s) && p.theirs.counterpart(s) == nil })
	p.theirs.dropSections(func(s *section) bool { return selected(s) && p.ours.counterpart(s) == nil })
}

// dropAttributes leaves some kinds of attribute of the selected functions out of the comparison.
func (p *pair) dropAttributes(selected func(*symbol) bool, kinds ...cubin.AttributeKind) {
	for _, f := range []*file{p.theirs, p.ours} {
		for s := range f.all() {
			dropEntries(s, func(a *attribute) bool {
				function := f.section(s.Info).function
				if function == nil && len(a.symbols) > 0 {
					function = a.symbols[0]
				}
				return function != nil && selected(function) && slices.Contains(kinds, cubin.AttributeKind(a.kind))
			})
		}
	}
}
