package link

import (
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/digraph"
)

// addAttributes rewrites an input's attributes: those for .nv.info, and each live function's own.
func (w *output) addAttributes(t *objectTables, o *object) (err error) {
	buffer := make([]byte, 0, w.liveSize(o, roleAttributes)) // for all of them, to allocate less
	global := &t.attributes
	t.functions = make([]*section, 0, len(o.bodies))
	for i, part := range o.parts {
		if part.role != roleAttributes || !w.live.keeps(part.owner) {
			continue
		}
		in := &o.Sections[i]
		v := viewOf(in)
		if part.owner == nil {
			start := len(buffer)
			buffer = w.appendGlobalAttributes(append(buffer, global[v]...), o, in)
			global[v] = slices.Clip(buffer[start:])
			continue
		}
		start := len(buffer)
		if buffer, err = w.appendFunctionAttributes(buffer, part.owner, in); err != nil {
			return err
		}
		out := w.tableIn(v, in.BareName(), in.Type, 0, buffer[start:])
		out.info = w.layout.code(part.owner).in(v)
		t.functions = append(t.functions, out)
	}
	for i := range o.bodies {
		if fn := &o.bodies[i]; w.live.entry[fn.node] && w.live.keeps(fn) {
			t.stacks = cubin.AppendWords(t.stacks, cubin.AttrMinStackSize, w.symbols.index[fn.id], w.needs.of(fn).stack)
		}
	}
	return nil
}

func (w *output) appendGlobalAttributes(rows []byte, o *object, in *cubin.Section) []byte {
	for a := range in.Attributes() {
		if !attributeShapes[a.Kind].hasSymbol {
			rows = a.Append(rows)
			continue
		}
		s := &o.own[a.Body.At(0)]
		index := w.symbols.index[s.id]
		switch {
		case index == 0, !w.cfg.Relocatable && (a.Kind == cubin.AttrMaxStackSize || a.Kind == cubin.AttrMinStackSize):
		case a.Kind == cubin.AttrRegisters && s.fn != nil && w.live.entry[s.fn.node]:
			rows = cubin.AppendWords(rows, a.Kind, index, w.needs.of(s.fn).registers)
		default:
			rows = a.AppendWithSymbol(rows, index)
		}
	}
	return rows
}

func (w *output) appendFunctionAttributes(rows []byte, fn *function, in *cubin.Section) ([]byte, error) {
	o := fn.obj
	inherited := w.barrierAttribute(fn)
	if w.live.entry[fn.node] {
		inherited = append(inherited, w.inheritanceOf(fn, viewOf(in))...)
	}
	for a := range in.Attributes() {
		switch {
		case a.Kind == cubin.AttrExterns && w.cfg.Relocatable:
			rows = w.appendAllExterns(rows, fn)
		case a.Kind == cubin.AttrExterns, inherited.replaces(a.Kind), a.Kind == cubin.AttrEntryFragments && !fn.IsKernel() && !w.cfg.Relocatable:
		case a.Kind == cubin.AttrLanguage && w.live.entry[fn.node] && w.needs.of(fn).language == mixedLanguages:
		case attributeShapes[a.Kind].hasSymbol:
			rows = a.AppendWithSymbol(rows, w.symbols.index[o.symbols[a.Body.At(0)].id])
		default:
			rows = a.Append(rows)
		}
	}
	if w.cfg.Relocatable {
		return rows, nil
	}
	for _, a := range w.suppliedTo(fn, viewOf(in)) {
		if !inherited.replaces(a.Kind) {
			rows = a.Append(rows)
		}
	}
	rows = w.appendAliasAttributes(rows, fn)
	var externs []uint32
	for _, n := range w.needs.externsOf(fn, w.live) {
		externs = append(externs, w.symbols.index[w.functions[n].id])
	}
	if len(externs) > cubin.MaxAttributeWords {
		return nil, o.errorf("function %s needs %d symbols from the driver, but at most %d are possible", fn.Name, len(externs), cubin.MaxAttributeWords)
	}
	if len(externs) > 0 {
		rows = cubin.AppendWords(rows, cubin.AttrExterns, externs...)
	}
	for _, a := range inherited {
		rows = a.Append(rows)
	}
	return rows, nil
}

// An inheritance is the attributes that a kernel gets, or that grow, because of its callees.
type inheritance []cubin.Attribute

func (h inheritance) replaces(kind cubin.AttributeKind) bool {
	for _, a := range h {
		if a.Kind == kind {
			return true
		}
	}
	return false
}

func (w *output) inheritanceOf(kernel *function, v view) (h inheritance) {
	own, total := &kernel.resources, w.needs.of(kernel)
	if total.virtualResources > own.virtualResources {
		h = append(h, cubin.Attribute{Form: cubin.FormByte, Kind: cubin.AttrVirtualResources, Value: uint16(total.virtualResources)})
	}
	if total.memoryBarriers > own.memoryBarriers || total.countsMemoryBarriers != own.countsMemoryBarriers {
		h = append(h, cubin.Attribute{Form: cubin.FormHalf, Kind: cubin.AttrMemoryBarriers, Value: uint16(total.memoryBarriers)})
	}
	if total.returnStack > own.returnStack {
		h = append(h, cubin.WordAttribute(cubin.AttrReturnStackSize, total.returnStack))
	}
	if own.language == unstatedLanguage && total.language >= firstLanguage {
		h = append(h, cubin.WordAttribute(cubin.AttrLanguage, uint32(total.language-firstLanguage)))
	}
	for _, kind := range inheritedFeatures {
		if (total.features&^own.features)&featureOf(kind) != 0 {
			h = append(h, cubin.Attribute{Form: cubin.FormFlag, Kind: kind})
		}
	}
	if w.arch.wrapsLaunches && slices.ContainsFunc(w.needs.externsOf(kernel, w.live), func(n digraph.Node) bool { return w.functions[n].isLaunchSupport() }) {
		h = append(h, cubin.Attribute{Form: cubin.FormFlag, Kind: cubin.AttrNeedsLaunchWrapper})
	}
	return total.masks.appendGrown(h, &own.masks, w.arch.hasMercury && v == machineView)
}

// attributeSections returns .nv.info, unless it is empty, and the functions' own sections.
func (w *output) attributeSections(tables []objectTables) (sections []*section) {
	for v := range w.arch.views() {
		global := w.tableIn(v, ".nv.info", infoTypes[v], 0, nil)
		for _, t := range tables {
			global.addChunk(t.attributes[v])
			global.addChunk(t.stacks)
		}
		if global.Size > 0 {
			sections = append(sections, global)
		}
	}
	for _, t := range tables {
		sections = append(sections, t.functions...)
	}
	return sections
}
