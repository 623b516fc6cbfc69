package program

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// Sources finds the source lines that diagnostics show. It reads an object's line table when it is
// first asked about that object, so a link with nothing to explain reads none. Its zero value is ready for use.
type Sources struct {
	lines map[*Object]cubin.Lines
}

// Line returns "file:line" for an offset in a function, or "" if the object does not say.
func (src *Sources) Line(s *Symbol, offset uint64) string {
	if s.Func == nil || !s.Defined() {
		return ""
	}
	lines, read := src.lines[s.Object]
	if !read {
		if src.lines == nil {
			src.lines = map[*Object]cubin.Lines{}
		}
		lines = s.Object.Lines()
		src.lines[s.Object] = lines
	}
	return lines.At(s.Section, s.Value+offset)
}

// Note returns a note that locates a symbol by its object and its source line.
func (src *Sources) Note(text string, s *Symbol) diag.Note {
	return diag.Note{Text: text, Symbol: s.SourceName(), Input: s.Object.Name, Source: src.Line(s, 0)}
}

// Note returns a note that locates the symbol by its object alone.
func (s *Symbol) Note(text string) diag.Note {
	return diag.Note{Text: text, Symbol: s.Name, Input: s.Object.Name}
}

// ReadableName returns the symbol's name as the source spells it.
func (s *Symbol) ReadableName() string { return diag.Demangle(s.SourceName()) }
