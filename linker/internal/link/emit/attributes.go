package emit

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

// Attributes tell the driver what each function needs. .nv.info has the registers and stack sizes of
// all functions, and .nv.info.<function> has the rest. The link copies the attributes of the kept
// functions, gives them the output's symbol indexes, and raises those of each root to cover its callees.

// addAttributes rewrites an object's attributes.
func (w *Output) addAttributes(t *objectTables, o *program.Object) (err error) {
	buffer := make([]byte, 0, w.keptSize(o, program.RoleAttributes)) // one allocation for all of them
	t.ownAttributes = make([]*section, 0, len(o.Functions))
	for i, in := range o.InputSections {
		if in.Role != program.RoleAttributes || !w.live.Keeps(in.Owner) {
			continue
		}
		s, start := &o.Sections[i], len(buffer)
		v := program.ViewOf(s)
		if in.Owner == nil {
			buffer = w.appendGlobalAttributes(append(buffer, t.attributes[v]...), o, s)
			t.attributes[v] = slices.Clip(buffer[start:])
			continue
		}
		if buffer, err = w.appendFunctionAttributes(buffer, in.Owner, s); err != nil {
			return err
		}
		out := w.newTableIn(v, s.BareName(), s.Type, 0, buffer[start:])
		out.info = w.codeIn(v, in.Owner)
		t.ownAttributes = append(t.ownAttributes, out)
	}
	for i := range o.Functions {
		if fn := &o.Functions[i]; w.live.IsRoot(fn.Node) && w.live.Keeps(fn) {
			t.stacks = cubin.AppendWords(t.stacks, cubin.AttrMinStackSize, w.symbols.index[fn.ID], w.needs.Total(fn.Node).Stack)
		}
	}
	return nil
}

// appendGlobalAttributes adds the attributes of an object's .nv.info.
func (w *Output) appendGlobalAttributes(data []byte, o *program.Object, in *cubin.Section) []byte {
	for a := range in.Attributes() {
		if !program.HasSymbolIndex(a) {
			data = a.Append(data)
			continue
		}
		s := &o.Own[a.Body.At(0)]
		switch index := w.symbols.index[s.ID]; {
		case index == 0: // the function is dead or discarded
		case !w.prog.Config.Relocatable && (a.Kind == cubin.AttrMaxStackSize || a.Kind == cubin.AttrMinStackSize): // each root gets a new one
		case a.Kind == cubin.AttrRegisters && s.Func != nil && w.live.IsRoot(s.Func.Node):
			data = cubin.AppendWords(data, a.Kind, index, w.needs.Total(s.Func.Node).Registers)
		default:
			data = a.AppendWithSymbol(data, index)
		}
	}
	return data
}

// appendFunctionAttributes adds the contents of .nv.info.<function>, for the view that in belongs to.
func (w *Output) appendFunctionAttributes(data []byte, fn *program.Function, in *cubin.Section) ([]byte, error) {
	isPartial, isRoot, v := w.prog.Config.Relocatable, w.live.IsRoot(fn.Node), program.ViewOf(in)
	// The new attributes come last, and take the place of the function's own of the same kinds.
	added := w.barrierAttribute(fn)
	if isRoot {
		added = w.needs.AppendInherited(added, w.prog, fn, v)
	}
	for a := range in.Attributes() {
		switch {
		case a.Kind == cubin.AttrExterns && isPartial:
			data = w.appendAllExterns(data, fn, v)
		case a.Kind == cubin.AttrExterns, hasKind(added, a.Kind):
		case a.Kind == cubin.AttrEntryFragments && !fn.IsKernel() && !isPartial: // the kernels that call the function inherit this list
		case a.Kind == cubin.AttrLanguage && isRoot && w.needs.Total(fn.Node).Language == program.MixedLanguages:
		case program.HasSymbolIndex(a):
			data = a.AppendWithSymbol(data, w.symbols.index[fn.Object.Resolved[a.Body.At(0)].ID])
		default:
			data = a.Append(data)
		}
	}
	if isPartial {
		return data, nil
	}
	for _, a := range w.needs.Defaults(fn, v) {
		if !hasKind(added, a.Kind) {
			data = a.Append(data)
		}
	}
	for alias := fn.NextAlias; alias != nil; alias = alias.NextAlias {
		if w.live.Keeps(alias) {
			data = appendAttributes(data, w.needs.AliasDefaults())
		}
	}
	data, err := w.appendExternsForDriver(data, fn, v)
	return appendAttributes(data, added), err
}

func hasKind(list []cubin.Attribute, kind cubin.AttributeKind) bool {
	for i := range list {
		if list[i].Kind == kind {
			return true
		}
	}
	return false
}

func appendAttributes(data []byte, list []cubin.Attribute) []byte {
	for _, a := range list {
		data = a.Append(data)
	}
	return data
}

// barrierAttribute returns the attribute that ABI 8 needs for a function's barriers, unless the input has it already.
func (w *Output) barrierAttribute(fn *program.Function) []cubin.Attribute {
	barriers := fn.Barriers
	if w.live.IsRoot(fn.Node) {
		barriers = w.needs.Total(fn.Node).Barriers
	}
	if w.writesABI7() || barriers == 0 || barriers == fn.Barriers && fn.Object.ABI != cubin.ABI7 {
		return nil
	}
	return []cubin.Attribute{{Form: cubin.FormByte, Kind: cubin.AttrBarriers, Value: uint16(barriers)}}
}

// appendExternsForDriver adds the list of the symbols that the driver must resolve for a function, if there are any.
func (w *Output) appendExternsForDriver(data []byte, fn *program.Function, v program.View) ([]byte, error) {
	var externs []uint32
	for _, n := range w.needs.Externs(fn) {
		if v.Has(w.prog.Functions[n].Symbol) {
			externs = append(externs, w.symbolOfNode(n))
		}
	}
	switch {
	case len(externs) == 0:
		return data, nil
	case len(externs) > cubin.MaxAttributeWords:
		return nil, fn.Object.Errorf("function %s needs %d symbols from the driver, but at most %d are possible", fn.Name, len(externs), cubin.MaxAttributeWords)
	}
	return cubin.AppendWords(data, cubin.AttrExterns, externs...), nil
}

// appendAllExterns copies a function's whole list of externs, for a partial link.
func (w *Output) appendAllExterns(data []byte, fn *program.Function, v program.View) []byte {
	var externs []uint32
	for i := range fn.Externs.Len() {
		if s := fn.Object.Resolved[fn.Externs.At(i)]; v.Has(s) {
			externs = append(externs, w.symbols.index[s.ID])
		}
	}
	return cubin.AppendWords(data, cubin.AttrExterns, externs...)
}

// attributeSections returns .nv.info, unless it is empty, and then each function's own attributes.
func (w *Output) attributeSections(tables []objectTables) (sections []*section) {
	for v := range w.prog.Views() {
		global := w.newTableIn(v, ".nv.info", attributeTypes[v], 0, nil)
		global.chunks = make([][]byte, 0, 2*len(tables))
		for _, t := range tables {
			global.addChunk(t.attributes[v])
			global.addChunk(t.stacks)
		}
		if global.Size > 0 {
			sections = append(sections, global)
		}
	}
	for _, t := range tables {
		sections = append(sections, t.ownAttributes...)
	}
	return sections
}
