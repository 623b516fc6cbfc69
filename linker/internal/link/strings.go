package link

// A placedText is a string of .strtab that is not the name of a row of .symtab.
type placedText struct {
	offset uint32
	text   string
}

// placeNames starts .strtab, with room for the symbols' names.
func (w *output) placeNames() {
	t := w.symbols
	switch {
	case w.showsOrder && w.dialect.compactsSymbols:
		t.offsets = map[string]uint32{"": 0}
	case w.showsOrder:
		t.offsets = map[string]uint32{}
		// Every prototype that was read comes first, even those of dead functions.
		for _, text := range w.calls.prototypes {
			t.addText(text)
		}
	}
	for i := 1; i < len(t.rows); i++ {
		t.rows[i].nameOffset = t.reserve(t.rows[i].name())
	}
	if t.mercury != nil {
		t.nameTwins()
	}
}

// addText adds a string that is not a symbol's name, and returns its offset.
func (t *symbolTable) addText(text string) uint32 {
	offset := t.reserve(text)
	t.texts = append(t.texts, placedText{offset, text})
	return offset
}

// reserve makes room for a string, and returns its offset.
func (t *symbolTable) reserve(text string) uint32 {
	if offset, ok := t.offsets[text]; ok {
		return offset
	}
	offset := uint32(t.strings.Size)
	t.strings.Size += uint64(len(text)) + 1
	if t.offsets != nil {
		t.offsets[text] = offset
	}
	return offset
}
