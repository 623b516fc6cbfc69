package verify

import (
	"cmp"
	"debug/elf"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A use says at which offset some code expects a shared variable, a literal pool or a texture
// reference. A linked cubin has no symbols for those, so the offset is read from the relocated
// field.
type use struct {
	*entity
	offset        uint64
	declaredAlign uint64 // the alignment that the code's own input gives an extern __shared__ array
}

func (a use) compare(b use) int {
	return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.offset, b.offset), cmp.Compare(a.declaredAlign, b.declaredAlign))
}

// An applied relocation is one whose value the linker has written into the SASS.
type applied struct {
	relocation
	value uint64
}

// A fieldCheck checks the relocated fields of one piece after another, and reuses its slices
// between them. Each relocation of an input must be either kept, for the driver to apply, or
// applied by the linker.
type fieldCheck struct {
	*checker
	piece
	property Kind    // Code or Data
	owner    *entity // the function, variable or literal pool that is being checked
	live     bool    // if not, the piece may refer to symbols that the linker removed

	uses           []use
	applied        []applied
	capsuleApplied []relocation // the capsule's relocations that the cubin does not keep, so the linker must have applied them
	matched        []bool       // by relocation of the cubin: whether one of the input's corresponds to it
	scratch        scratch
	attributes     []cubin.Attribute
}

// checkFields checks that each relocation of a piece is applied or kept, and that the cubin adds none.
func (f *fieldCheck) checkFields(p piece) {
	f.piece, f.capsuleApplied = p, f.capsuleApplied[:0]
	f.matched = append(f.matched[:0], make([]bool, len(p.out.relocs))...)
	for _, r := range p.in.relocs {
		e := p.input.entities[r.Symbol]
		if i := p.kept(r); i >= 0 {
			f.matched[i] = true
			f.checkKept(r, p.out.relocs[i], e)
		} else {
			f.checkApplied(r, e)
		}
	}
	if i := slices.Index(f.matched, false); i >= 0 {
		extra := p.out.relocs[i]
		f.fail(f.property, "%s has a relocation%s at %#x against %s, which its input lacks",
			f.owner, f.view.phrase(), extra.Offset-p.out.start, readableName(&f.checker.out.Symbols[extra.Symbol]))
	}
}

// failField reports what is wrong with the field of one relocation.
func (f *fieldCheck) failField(r relocation, e *entity, problem string, args ...any) {
	f.fail(f.property, "%s names %s at %#x%s, but "+problem, append([]any{f.owner, e, r.Offset - f.in.start, f.view.phrase()}, args...)...)
}

// checkKept checks a relocation that the cubin keeps. It must have the same target and addend as
// the input's.
func (f *fieldCheck) checkKept(r, kept relocation, e *entity) {
	referenced, got := &f.input.Symbols[r.Symbol], &f.checker.out.Symbols[kept.Symbol]
	switch want, has := f.in.addend(r), f.piece.out.addend(kept); {
	case f.Partial && (e == nil || e.out == 0):
		isSame := got.Name == referenced.Name || e != nil && e.kind == kindDynamicShared && got.Space() == cubin.SpaceShared && got.Size == 0 // all extern __shared__ arrays start at one address
		if !isSame || has != want {
			f.fail(f.property, "%s has a relocation at %#x%s that is not its input's", f.owner, r.Offset-f.in.start, f.view.phrase())
		} else if e != nil && (e.kind == kindShared || e.kind == kindDynamicShared) && got.Value < referenced.Value {
			f.fail(SharedMemory, "%s has the alignment %d, but needs %d", e, got.Value, referenced.Value)
		}
	case e == nil:
		f.fail(f.property, "%s keeps the relocation at %#x%s, which names nothing that the driver knows", f.owner, r.Offset-f.in.start, f.view.phrase())
	case e.kind == kindOpaque:
		f.skip(opaqueGap, f.owner.Name)
	case !f.isSymbolOf(e, referenced, kept.Symbol):
		if got.Name == referenced.Name {
			f.failField(r, e, "the cubin's relocation names another symbol of that name")
		} else {
			f.failField(r, e, "the cubin's relocation names %s", readableName(got))
		}
	case has != want:
		f.failField(r, e, "the addend is %d, not %d", has, want)
	case !r.implicitAddend && !f.isUnchanged(r):
		f.failField(r, e, "the field is filled, though the driver will fill it")
	}
}

const opaqueGap = "fields that name a place by its section, and not by a variable"

// isSymbolOf reports whether a symbol of the cubin stands for the same address as a symbol of an
// input.
func (f *fieldCheck) isSymbolOf(e *entity, referenced *cubin.Symbol, symbol uint32) bool {
	out := f.checker.out
	got := &out.Symbols[symbol]
	switch {
	case e.kind == kindDriverSymbol:
		return !got.Defined() && got.Name == e.Name
	case e.out == 0:
		return false
	case e.kind != kindFunction || referenced.Value == 0 && symbol == e.out:
		return symbol == e.out
	}
	// The input's symbol is a label in the function, an alias for it, or the symbol of its section.
	sameKind := got.Type() == referenced.Type() && (got.Name == referenced.Name || got.Type() == elf.STT_SECTION)
	return sameKind && got.Section == out.Symbols[e.out].Section && got.Value == referenced.Value
}

func (f *fieldCheck) isUnchanged(r relocation) bool {
	if f.capsule {
		return true // checkCapsule compares a capsule's bytes as a whole
	}
	field, at := r.Type.Field(), r.Offset-f.in.start
	want, got := f.in.at(at), f.piece.out.at(at)
	return field.Get(want) == field.Get(got) && (!field.HasBank || field.Bank(want) == field.Bank(got))
}

// checkApplied checks a relocation that the cubin does not keep. The linker may drop it only if it
// knows the field's value, and has written that value.
func (f *fieldCheck) checkApplied(r relocation, e *entity) {
	field := r.Type.Field()
	switch {
	case field.Use == cubin.UseYield:
		// If the PTX was for a target before sm_70, the linker may turn YIELD into NOP. The
		// relocation's addend is the field's value for NOP.
		mayBeNop := f.input.origin.PTXTarget < cubin.FirstYieldingSM
		if !f.isUnchanged(r) && (!mayBeNop || field.Get(f.piece.out.at(r.Offset-f.in.start)) != uint64(r.Addend)) {
			f.fail(Yield, "%s has another instruction in place of the YIELD at %#x", f.owner, r.Offset)
		}
	case e == nil, e.kind == kindZero, field.Use == cubin.UseClear:
		if !f.isUnchanged(r) {
			f.fail(f.property, "%s has a changed field at %#x%s", f.owner, r.Offset-f.in.start, f.view.phrase())
		}
	case f.Partial:
		f.failField(r, e, "the cubin has no relocation there, so the final link will not fill in the address")
	case e.kind == kindUndefined, e.kind.hasSymbol() && e.out == 0: // followRoots reports this, if the piece is live
	case e.kind == kindOpaque:
		f.skip(opaqueGap, f.owner.Name)
	case e.kind == kindFunction, e.kind == kindGlobal, e.kind == kindDriverSymbol, field.Use != cubin.UseAddress, e.kind == kindReservedShared && f.view == mercury:
		kind := f.property
		if kind == Data {
			kind = NullPointer
		}
		f.fail(kind, "%s names %s at %#x%s, but the cubin has no relocation there, so the driver will not fill in the address",
			f.owner, e, r.Offset-f.in.start, f.view.phrase())
	case f.capsule:
		f.capsuleApplied = append(f.capsuleApplied, r)
	default:
		f.checkValue(r, e)
	}
}

// checkValue checks a field whose value the linker knows.
func (f *fieldCheck) checkValue(r relocation, e *entity) {
	out, field, at := f.checker.out, r.Type.Field(), r.Offset-f.in.start
	data, referenced := f.piece.out.at(at), &f.input.Symbols[r.Symbol]
	var address uint64
	switch {
	case e.kind.isVariable():
		address = out.Symbols[e.out].Value
	case e.kind == kindConstantsSize:
		address = f.constantsSize()
	case holdsOffset(field):
		address = f.offsetIn(r)
		u := use{entity: e, offset: address}
		if e.kind == kindLiteralPool {
			u.offset -= referenced.Value
		} else if e.kind == kindDynamicShared && !f.input.IsWholeProgram() {
			u.declaredAlign = referenced.Value
		}
		f.uses = append(f.uses, u)
	}
	value := address + uint64(f.in.addend(r))
	if f.view == sass && e.kind != kindReservedShared {
		f.applied = append(f.applied, applied{r, value})
	}
	if !f.live && !e.kind.isVariable() {
		return
	}
	if want, got := truncate(value>>field.Shift, field.Width)<<field.Shift, field.Get(data); got != want || e.kind.isVariable() && !field.Fits(value) {
		f.failField(r, e, "the field holds %#x, not %#x", got, value)
	}
	if !field.HasBank {
		return
	}
	want := field.Bank(f.in.at(at))
	if e.kind == kindConstant {
		want, _ = bankOf(&out.Sections[out.Symbols[e.out].Section])
	} else if e.kind == kindLiteralPool {
		want, _ = bankOf(&f.input.Sections[referenced.Section])
	}
	if got := field.Bank(data); got != want {
		f.failField(r, e, "the field names bank %d, not %d", got, want)
	}
}

// constantsSize returns the size of the bank of __constant__ variables, or all ones if there is none.
func (c *checker) constantsSize() uint64 {
	if i, ok := c.out.dataSections[cubin.UserConstants]; ok {
		return c.out.Sections[i].Size
	}
	return math.MaxUint64
}

// holdsOffset reports whether an offset can be read back from a field: the field has the low bits
// of its value, and enough of them for any offset in a bank.
func holdsOffset(field cubin.Field) bool {
	const wordShift, leastWidth = 2, 13
	return field.Use == cubin.UseAddress && field.Shift <= wordShift && field.Width >= leastWidth
}

// offsetIn returns the address that the cubin has put in the field of a relocation.
func (p *piece) offsetIn(r relocation) uint64 {
	field := r.Type.Field()
	return truncate(field.Get(p.out.at(r.Offset-p.in.start))-uint64(p.in.addend(r)), field.Width+field.Shift)
}

func truncate(value uint64, bits uint8) uint64 { return value & (1<<bits - 1) }
