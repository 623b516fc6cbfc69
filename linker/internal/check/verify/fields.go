package verify

import (
	"cmp"
	"debug/elf"
	"math"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A use says at which offset some code expects a shared variable, a pool of literals or a handle.
// The cubin has no symbol for these, so the offset is read from the relocated field.
type use struct {
	*entity
	offset uint64
	asked  uint64 // the alignment that the code's own input gives an extern __shared__ array
}

func (a use) compare(b use) int {
	return cmp.Or(cmp.Compare(a.node, b.node), cmp.Compare(a.offset, b.offset), cmp.Compare(a.asked, b.asked))
}

// A filled field is one whose value the linker has put in the machine code.
type filled struct {
	row
	value uint64
}

// A fieldCheck checks the relocations of one piece after another, and reuses its slices between them.
type fieldCheck struct {
	*checker
	piece
	property Kind // Code or Data
	owner    *entity
	runs     bool // if not, the piece may name what is gone

	uses       []use
	filled     []filled
	left       []row  // the rows of a capsule that the cubin does not keep
	matched    []bool // by row of the cubin
	scratch    scratch
	attributes []cubin.Attribute
}

// checkFields checks that each relocation of a piece is applied or kept, and that the cubin adds none.
func (f *fieldCheck) checkFields(p piece) {
	f.piece, f.left = p, f.left[:0]
	f.matched = append(f.matched[:0], make([]bool, len(p.out.rows))...)
	for _, r := range p.in.rows {
		e := p.input.entities[r.Symbol]
		if i := p.kept(r); i >= 0 {
			f.matched[i] = true
			f.checkKept(r, p.out.rows[i], e)
		} else {
			f.checkApplied(r, e)
		}
	}
	if i := slices.Index(f.matched, false); i >= 0 {
		extra := p.out.rows[i]
		f.fail(f.property, "%s has a relocation%s at %#x against %s, which its input lacks",
			f.owner, f.view.phrase(), extra.Offset-p.out.start, readableName(&f.checker.out.Symbols[extra.Symbol]))
	}
}

// failField reports what is wrong with the field of one relocation.
func (f *fieldCheck) failField(r row, e *entity, problem string, args ...any) {
	f.fail(f.property, "%s names %s at %#x%s, but "+problem, append([]any{f.owner, e, r.Offset - f.in.start, f.view.phrase()}, args...)...)
}

func (f *fieldCheck) checkKept(r, kept row, e *entity) {
	named, got := &f.input.Symbols[r.Symbol], &f.checker.out.Symbols[kept.Symbol]
	switch want, has := f.in.addend(r), f.piece.out.addend(kept); {
	case f.Partial && (e == nil || e.out == 0):
		isSame := got.Name == named.Name || e != nil && e.kind == kindDynamic && got.Space() == cubin.SpaceShared && got.Size == 0 // all start at one place
		if !isSame || has != want {
			f.fail(f.property, "%s has a relocation at %#x%s that is not its input's", f.owner, r.Offset-f.in.start, f.view.phrase())
		} else if e != nil && (e.kind == kindShared || e.kind == kindDynamic) && got.Value < named.Value {
			f.fail(SharedMemory, "%s has the alignment %d, but needs %d", e, got.Value, named.Value)
		}
	case e == nil:
		f.fail(f.property, "%s keeps the relocation at %#x%s, which names nothing that the driver knows", f.owner, r.Offset-f.in.start, f.view.phrase())
	case e.kind == kindOpaque:
		f.skip(opaqueGap, f.owner.Name)
	case !f.isSymbolOf(e, named, kept.Symbol):
		if got.Name == named.Name {
			f.failField(r, e, "the cubin's relocation names another symbol of that name")
		} else {
			f.failField(r, e, "the cubin's relocation names %s", readableName(got))
		}
	case has != want:
		f.failField(r, e, "the addend is %d, not %d", has, want)
	case !r.inPlace && !f.isUnchanged(r):
		f.failField(r, e, "the field is filled, though the driver will fill it")
	}
}

const opaqueGap = "fields that name a place by its section, and not by a variable"

// isSymbolOf reports whether a symbol of the cubin stands for the place that an input's symbol names.
func (f *fieldCheck) isSymbolOf(e *entity, named *cubin.Symbol, symbol uint32) bool {
	out := f.checker.out
	got := &out.Symbols[symbol]
	switch {
	case e.kind == kindProvided:
		return !got.Defined() && got.Name == e.Name
	case e.out == 0:
		return false
	case e.kind != kindFunction || named.Value == 0 && symbol == e.out:
		return symbol == e.out
	}
	// It is a label, an alias or the symbol of the section.
	sameKind := got.Type() == named.Type() && (got.Name == named.Name || got.Type() == elf.STT_SECTION)
	return sameKind && got.Section == out.Symbols[e.out].Section && got.Value == named.Value
}

func (f *fieldCheck) isUnchanged(r row) bool {
	if f.capsule {
		return true // its bytes are compared as a whole
	}
	field, at := r.Type.Field(), r.Offset-f.in.start
	want, got := f.in.at(at), f.piece.out.at(at)
	return field.Get(want) == field.Get(got) && (!field.HasBank || field.Bank(want) == field.Bank(got))
}

func (f *fieldCheck) checkApplied(r row, e *entity) {
	field := r.Type.Field()
	switch {
	case field.Use == cubin.UseYield:
		// Code from older PTX may have NOP in place of YIELD. The addend is the field's value then.
		mayBeNop := f.input.origin.VirtualSM < cubin.FirstYieldingSM
		if !f.isUnchanged(r) && (!mayBeNop || field.Get(f.piece.out.at(r.Offset-f.in.start)) != uint64(r.Addend)) {
			f.fail(Yield, "%s has another instruction in place of the YIELD at %#x", f.owner, r.Offset)
		}
	case e == nil, e.kind == kindZero, field.Use == cubin.UseClear:
		if !f.isUnchanged(r) {
			f.fail(f.property, "%s has a changed field at %#x%s", f.owner, r.Offset-f.in.start, f.view.phrase())
		}
	case f.Partial:
		f.failField(r, e, "the cubin has no relocation there, so the final link will not fill in the address")
	case e.kind == kindUndefined, e.kind.hasSymbol() && e.out == 0: // a fault of closure, if the piece runs
	case e.kind == kindOpaque:
		f.skip(opaqueGap, f.owner.Name)
	case e.kind == kindFunction, e.kind == kindGlobal, e.kind == kindProvided, field.Use != cubin.UseAddress, e.kind == kindReserved && f.view == mercury:
		kind := f.property
		if kind == Data {
			kind = NullPointer
		}
		f.fail(kind, "%s names %s at %#x%s, but the cubin has no relocation there, so the driver will not fill in the address",
			f.owner, e, r.Offset-f.in.start, f.view.phrase())
	case f.capsule:
		f.left = append(f.left, r)
	default:
		f.checkValue(r, e)
	}
}

// checkValue checks a field whose value the linker knows.
func (f *fieldCheck) checkValue(r row, e *entity) {
	out, field, at := f.checker.out, r.Type.Field(), r.Offset-f.in.start
	data, named := f.piece.out.at(at), &f.input.Symbols[r.Symbol]
	var address uint64
	switch {
	case e.kind.isVariable():
		address = out.Symbols[e.out].Value
	case e.kind == kindConstantsSize:
		address = f.constantsSize()
	case holdsOffset(field):
		address = f.offsetIn(r)
		u := use{entity: e, offset: address}
		if e.kind == kindLiterals {
			u.offset -= named.Value
		} else if e.kind == kindDynamic {
			u.asked = named.Value
		}
		f.uses = append(f.uses, u)
	}
	value := address + uint64(f.in.addend(r))
	if f.view == machine && e.kind != kindReserved {
		f.filled = append(f.filled, filled{r, value})
	}
	if !f.runs && !e.kind.isVariable() {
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
	} else if e.kind == kindLiterals {
		want, _ = bankOf(&f.input.Sections[named.Section])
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

// holdsOffset reports whether a field has the low bits of its value, and enough of them for any offset in a bank.
func holdsOffset(field cubin.Field) bool {
	const wordShift, leastWidth = 2, 13
	return field.Use == cubin.UseAddress && field.Shift <= wordShift && field.Width >= leastWidth
}

// offsetIn returns the address that the cubin has put in the field of a relocation.
func (p *piece) offsetIn(r row) uint64 {
	field := r.Type.Field()
	return truncate(field.Get(p.out.at(r.Offset-p.in.start))-uint64(p.in.addend(r)), field.Width+field.Shift)
}

func truncate(value uint64, bits uint8) uint64 { return value & (1<<bits - 1) }
