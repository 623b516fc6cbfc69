package cubindiff

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// In these links nvlink overlooks that some function may run. It then drops that function's
// callees, and leaves what they all need out of the kernels' resources and memory.
var (
	forgottenAddress = &Exception{Name: "forgotten-address",
		Text: "nvlink overlooks that an initializer takes a function's address if the same input has a repeated definition of it"}
	loneKernel = &Exception{Name: "lone-kernel",
		Text: "if just one kernel is a root, nvlink keeps the kernels that it launches without their callees and their stacks"}
)

const callGraph = ".nv.callgraph"

func excuseForgottenAddresses(p *pair) {
	if !p.ours.isCorrect {
		return
	}
	var forgotten []*symbol
	for _, e := range unmatched[*edge](p.ours.named(callGraph), p.theirs.named(callGraph)) {
		if e.part == partAddressTaken && p.isTakenBesideCopy(e.from.name) {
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
			dropRows(s, func(e *edge) bool { return isForgotten(e.from) && e.part == partAddressTaken })
			dropRows(s, func(e *edge) bool { return e.part == partCalls && isForgotten(e.to) && f.callsThroughPointer(e.from) }) // CUDA 11 lists these
			dropRows(s, func(r *prototype) bool { return isForgotten(r.function) })                                              // the row of its address has that
		}
	}
	affected := p.ours.reach(forgotten, true)
	if kernels := p.theirs.accountedKernels(); len(kernels) == 1 { // a lone kernel is charged for every function
		affected[kernels[0]] = true
	}
	p.dropCallees(forgotten, affected)
}

// isTakenBesideCopy reports whether several inputs define a function, and an initializer in one of them holds its address.
func (p *pair) isTakenBesideCopy(name string) bool {
	definitions := p.definitionsOf(name)
	for data, r := range p.allInputRelocations {
		if data.has(elf.SHF_ALLOC) && !data.holdsFunction() && slices.Contains(definitions, r.target) {
			return len(definitions) > 1
		}
	}
	return false
}

func excuseLoneKernel(p *pair) {
	lone, all := p.theirs.accountedKernels(), p.ours.accountedKernels()
	if !p.ours.isCorrect || len(lone) != 1 || len(all) <= 1 {
		return
	}
	var roots []*symbol
	affected := map[string]bool{}
	for s := range rowsOf[*symbol](p.ours.named(symbolTable)) {
		if s.isFunction() && slices.Contains(all, s.name) {
			roots, affected[s.name] = append(roots, s), true
		}
	}
	p.use(loneKernel, lone[0])
	p.readMercuryTables()
	p.dropCallees(roots, affected)
}

// readMercuryTables reads Mercury's call graph and prototypes by name, since one function more changes all their numbers.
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

// accountedKernels returns the functions to which the link has given the size of their whole stack.
func (f *file) accountedKernels() (names []string) {
	for a := range rowsOf[*attribute](f.named(".nv.info")) {
		if a.kind == attributeStackSize && len(a.symbols) > 0 {
			names = append(names, a.symbols[0].name)
		}
	}
	return names
}

func (f *file) callsThroughPointer(function *symbol) bool {
	return slices.ContainsFunc(f.named(callGraph).rows, func(r row) bool {
		e, ok := r.(*edge)
		return ok && e.part == partIndirectCalls && e.from == function
	})
}

// reach returns the names of some functions, and of all that they may call or, going up, that may call them.
func (f *file) reach(from []*symbol, up bool) map[string]bool {
	next := map[string][]string{}
	for _, e := range f.callGraph(f.named(callGraph)) { // as the file has them, before any exception
		e, ok := e.(*edge)
		if !ok {
			continue
		}
		caller, callee := e.from.name, e.prototype // no function is named like a prototype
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

// inherited are the attributes that a link works out for a kernel from its callees.
var inherited = []cubin.AttributeKind{
	cubin.AttrExterns, cubin.AttrMinStackSize, cubin.AttrRegisters, cubin.AttrReturnStackSize, cubin.AttrBarriers, cubin.AttrMemoryBarriers,
	cubin.AttrBlockZUsed, cubin.AttrReservedSharedUsed, cubin.AttrTensorCore1CTA, cubin.AttrTensorCore2CTA, cubin.AttrRegisterReconfig,
	cubin.AttrClusterLaunchControl, cubin.AttrSparseMatrices, cubin.AttrGridAttributes, cubin.AttrEntryFragments, cubin.AttrEarlyExit,
	cubin.AttrVirtualResources, cubin.AttrLanguage, cubin.AttrNeedsLaunchWrapper,
}

// dropCallees takes out of our cubin what only the overlooked functions keep in it, and leaves
// out of the comparison what the affected kernels get from their callees.
func (p *pair) dropCallees(overlooked []*symbol, affected map[string]bool) {
	below, theirs := p.ours.reach(overlooked, false), map[string]int{}
	for s := range rowsOf[*symbol](p.theirs.named(symbolTable)) {
		theirs[s.name]++
	}
	isExtra := func(s *symbol) bool { return s != nil && s.isFunction() && below[s.name] && theirs[s.name] == 0 }
	p.dropFunctions(isExtra)

	isAffected := func(s *symbol) bool { return affected[s.name] && (s.isKernel() || cubin.DriverProvides(s.name)) }
	p.dropAttributes(isAffected, inherited...)
	for theirs, ours := range p.sections {
		if ours.holdsCode() && isAffected(ours.function) { // before CUDA 13, the header has the registers and the barriers
			theirs.Info, theirs.Flags = ours.Info, theirs.Flags&^barrierFlags|ours.Flags&barrierFlags
		}
	}
	if p.namesAny(below, (*symbol).isShared) {
		p.dropUnshared((*section).holdsShared)
		p.adoptShared((*symbol).isShared)
	}
	if p.namesAny(below, (*symbol).isLiteral) {
		isBank := func(s *section) bool { return s.holdsLiterals() || s.kind == typeMercuryLiterals }
		for _, f := range []*file{p.theirs, p.ours} {
			f.dropSections(isBank)
		}
		p.adoptFields(func(r *relocation) bool { return r.target.isLiteral() })
	}
	p.dropUnshared(func(s *section) bool { return len(s.rows) == 0 && len(s.bytes) == 0 })
}

// dropFunctions takes functions out of our cubin, with all that describes them.
func (p *pair) dropFunctions(chosen func(*symbol) bool) {
	dropped := map[string]bool{}
	for s := range rowsOf[*symbol](p.ours.named(symbolTable)) {
		dropped[s.name] = dropped[s.name] || chosen(s)
	}
	isDropped := func(s *symbol) bool { return s != nil && s.isFunction() && dropped[s.name] }
	if p.hasMercury() && slices.ContainsFunc(p.ours.named(symbolTable).symbols, isDropped) {
		p.dropDescriptions(isDropped)
		p.adoptFamily()
	}
	// Elsewhere a dropped function keeps its frame, but with no length.
	p.adoptFields(func(r *relocation) bool { return r.field().Use == cubin.UseClear && isDropped(r.target) })
	p.ours.dropSections(func(s *section) bool { return isDropped(s.function) })
	for s := range p.ours.all() {
		dropRows(s, isDropped)
		dropRows(s, func(r *relocation) bool { return isDropped(r.target) })
		dropRows(s, func(a *attribute) bool {
			return a.kind != attributeExterns && slices.ContainsFunc(a.symbols, isDropped)
		})
		dropRows(s, func(e *edge) bool { return isDropped(e.from) || isDropped(e.to) })
		dropRows(s, func(r *prototype) bool { return isDropped(r.function) })
	}
}

// dropSections removes the chosen sections, those that belong to them, and their symbols.
func (f *file) dropSections(chosen func(*section) bool) {
	for again := true; again; {
		again = false
		for s := range f.all() {
			hasOwner := s.Info != 0 && !s.holdsFunction() && !s.holdsSymbols() && int(s.Info) < len(f.sections)
			if chosen(s) || hasOwner && f.sections[s.Info].removed {
				s.removed, again = true, true
			}
		}
	}
	for s := range f.all() {
		dropRows(s, func(own *symbol) bool { return own.home != nil && own.home.removed })
	}
}

// dropUnshared removes those of the chosen sections that only one of the cubins has.
func (p *pair) dropUnshared(chosen func(*section) bool) {
	p.ours.dropSections(func(s *section) bool { return chosen(s) && p.theirs.counterpart(s) == nil })
	p.theirs.dropSections(func(s *section) bool { return chosen(s) && p.ours.counterpart(s) == nil })
}

// dropAttributes leaves some kinds of attribute of the chosen functions out of the comparison.
func (p *pair) dropAttributes(chosen func(*symbol) bool, kinds ...cubin.AttributeKind) {
	for _, f := range []*file{p.theirs, p.ours} {
		for s := range f.all() {
			dropRows(s, func(a *attribute) bool {
				function := f.section(s.Info).function
				if function == nil && len(a.symbols) > 0 {
					function = a.symbols[0]
				}
				return function != nil && chosen(function) && slices.Contains(kinds, cubin.AttributeKind(a.kind))
			})
		}
	}
}
