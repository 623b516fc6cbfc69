package link

import (
	"debug/elf"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

const (
	kernelSharedPrefix = ".nv.shared."
	moduleSharedName   = ".nv_debug.shared"
)

// A sharedLayout gives each shared variable one offset, which holds in every kernel that may use it.
type sharedLayout struct {
	variables map[*symbol]*sharedVariable
	hasCommon bool
	kernels   []kernelShared // by function
	dynamic   []uint64       // by function: where its extern __shared__ arrays start
}

type sharedVariable struct {
	*symbol
	placement
	users   []*function
	kernels digraph.Set
}

func (v *sharedVariable) align() uint32 { return uint32(v.Value) }

func (v *sharedVariable) packsBefore(other *sharedVariable) bool {
	return v.align() > other.align() || v.align() == other.align() && v.Size <= other.Size
}

// A use is a relocation in a function's code.
type use struct {
	fn  *function
	sym *symbol
}

// kernelShared is the static shared memory of one kernel.
type kernelShared struct {
	section   *section // nil if it has none
	size      uint64   // without what the system reserves
	variables []*sharedVariable
	private   []*sharedVariable // those that no other kernel uses
	hasArray  bool              // it may use an extern __shared__ array
}

// A declaration is one input's mention of a symbol.
type declaration struct {
	obj *object
	sym *symbol
}

type sharedPlacer struct {
	*sharedLayout
	*dialect
	layout *layout
	flow   *flow
	arrays []*sharedVariable      // extern __shared__
	asked  map[declaration]uint32 // the alignment that each input gives each array
	module *section               // holds the variables that are not declared in a kernel, for debuggers
}

func (l *layout) placeShared(p *program, f *flow) *sharedLayout {
	s := sharedPlacer{dialect: p.dialect, layout: l, flow: f, asked: map[declaration]uint32{}, sharedLayout: &sharedLayout{
		variables: map[*symbol]*sharedVariable{},
		kernels:   make([]kernelShared, len(p.functions)),
		dynamic:   make([]uint64, len(p.functions)),
	}}
	s.module = &section{Section: cubin.Section{Name: moduleSharedName, Type: cubin.TypeShared, Flags: writableData}, group: groupZeros}
	loose := s.collect(p)
	if len(s.variables) == 0 {
		return s.sharedLayout
	}
	isUser := s.findUsers(p)
	above := f.kernelsAbove(func(fn *function) bool { return isUser[fn.node] })

	var common []*sharedVariable
	for _, v := range dealSort(loose, func(a, b *sharedVariable) bool { return a.Size > b.Size }) {
		sets := make([]digraph.Set, len(v.users))
		for i, fn := range v.users {
			sets[i] = above.from(fn)
		}
		switch v.kernels = digraph.Union(sets...); {
		case len(v.users) == 0 || !v.Defined(): // it takes no room, but it has decided ties
		case len(v.kernels) == 1:
			k := &s.kernels[v.kernels[0]]
			k.private = append(k.private, v)
		default:
			common = append(common, v)
		}
	}
	if len(common) > 0 {
		s.hasCommon = true
		s.module.Align = p.moduleSharedAlign()
		if s.alignsArrays {
			for _, array := range s.arrays {
				s.module.Align = max(s.module.Align, s.arrayAlign(array.symbol, array.obj))
			}
		}
		s.placeCommon(common)
	}
	for _, kernel := range f.kernels {
		s.placePrivate(kernel)
	}
	s.placeDynamic(above, p.cfg)

	for _, kernel := range f.kernels {
		// From sm_100 on, padShared reserves the system's part only in the sections that are kept.
		// nvlink loses that of a kernel whose only shared memory is an array aligned above 16 bytes.
		k := &s.kernels[kernel.node]
		s.finish(k.section, k.size, p.arch, k.hasArray && p.arch.hasMercury)
	}
	if len(s.arrays) > 0 {
		s.module.Align = max(s.module.Align, dynamicSharedAlign)
	}
	if p.cfg.ForDebugger() {
		s.finish(s.module, s.module.Size, p.arch, false)
	} else {
		s.finish(s.module, 0, &arch{}, false)
	}
	return s.sharedLayout
}

// finish sizes a section and adds it to the output, unless it is empty and not needed. nvlink
// takes a section that is aligned like extern __shared__ arrays for one that has some.
func (s *sharedPlacer) finish(out *section, size uint64, a *arch, needed bool) {
	hasArrays := len(s.arrays) > 0
	if out.Size = size; !a.hasMercury && (size > 0 || hasArrays && out.Align >= dynamicSharedAlign) {
		out.Size += a.reservedShared
	}
	if out.unnamed = out.Size == 0; out.Size > 0 || needed || hasArrays && out.Align == dynamicSharedAlign {
		s.layout.add(out)
	}
}

// collect gives each kernel the variables declared in it, and returns the others.
func (s *sharedPlacer) collect(p *program) (loose []*sharedVariable) {
	for _, o := range p.objects {
		for _, i := range o.sharedSymbols {
			sym := o.symbols[i]
			if !sym.Defined() {
				s.asked[declaration{o, sym}] = uint32(o.own[i].Value)
			}
			if sym != &o.own[i] {
				continue
			}
			v := &sharedVariable{symbol: sym, placement: placement{offset: nowhere}}
			s.variables[sym] = v
			if !sym.Defined() {
				s.arrays = append(s.arrays, v)
			}
			if owner := o.parts[sym.Section].owner; owner == nil || !owner.IsKernel() {
				loose = append(loose, v)
			} else { // nvlink keeps room for those of every copy of a weak kernel
				k := &s.kernels[owner.node]
				k.private = append(k.private, v)
			}
		}
	}
	return loose
}

// findUsers notes the functions whose code names each variable.
func (s *sharedPlacer) findUsers(p *program) (isUser []bool) {
	uses := make([][]use, len(p.objects))
	parallel.For(len(p.objects), func(n int) {
		if o := p.objects[n]; len(o.sharedSymbols) > 0 {
			for fn, sym := range o.namers((*symbol).isShared) {
				uses[n] = append(uses[n], use{fn, sym})
			}
		}
	})
	isUser = make([]bool, len(p.functions))
	for _, u := range slices.Concat(uses...) {
		isUser[u.fn.node] = true
		if v := s.variables[u.sym]; len(v.users) == 0 || v.users[len(v.users)-1] != u.fn {
			v.users = append(v.users, u.fn)
		}
	}
	return isUser
}

// placeCommon lays out the variables that several kernels use. Each joins the
// first slot that none of its kernels uses yet; the variables of a slot overlap.
func (s *sharedPlacer) placeCommon(variables []*sharedVariable) {
	var slots [][]*sharedVariable
	used := make([]slotSet, len(s.kernels))
	for _, v := range variables {
		slot := firstFree(used, v.kernels)
		if slot == len(slots) {
			slots = append(slots, nil)
		}
		slots[slot] = append(slots[slot], v)
		for _, kernel := range v.kernels {
			used[kernel].add(slot)
		}
	}
	for _, slot := range slots {
		var size uint64
		var align uint32
		for _, v := range slot {
			size, align = max(size, v.Size), max(align, v.align())
		}
		at := s.module.reserve(size, align)
		for _, v := range slot {
			v.placement = at
			for _, kernel := range v.kernels {
				k := &s.kernels[kernel]
				k.size, k.variables = at.offset+v.Size, append(k.variables, v)
			}
		}
	}
}

// placePrivate puts the variables of one kernel after those that it shares with others.
func (s *sharedPlacer) placePrivate(kernel *function) {
	k := &s.kernels[kernel.node]
	out := &section{group: groupZeros, info: s.layout.code(kernel), Section: cubin.Section{
		Name: kernelSharedPrefix + kernel.Name, Type: cubin.TypeShared, Flags: writableData | elf.SHF_INFO_LINK, Size: k.size, Align: s.module.Align,
	}}
	for _, v := range dealSort(k.private, (*sharedVariable).packsBefore) {
		v.placement = out.reserve(v.Size, v.align())
		k.variables = append(k.variables, v)
	}
	k.section, k.size = out, out.Size
}

func (p *program) moduleSharedAlign() (align uint32) {
	for _, o := range p.objects {
		for i, part := range o.parts {
			if part.role == roleShared && part.owner == nil {
				align = max(align, o.Sections[i].Align)
			}
		}
	}
	return align
}
