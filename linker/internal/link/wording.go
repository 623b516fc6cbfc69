package link

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// sources finds source lines. It reads an input's line table when first asked,
// so a link with nothing to explain reads none. Its zero value is ready for use.
type sources struct {
	lines map[*object]cubin.Lines
}

// line returns "file:line" for an offset in a function, or "" if the input does not say.
func (src *sources) line(s *symbol, offset uint64) string {
	if s.fn == nil || !s.Defined() {
		return ""
	}
	lines, read := src.lines[s.obj]
	if !read {
		if src.lines == nil {
			src.lines = map[*object]cubin.Lines{}
		}
		lines = s.obj.Lines()
		src.lines[s.obj] = lines
	}
	return lines.At(s.Section, s.Value+offset)
}

// note locates a symbol.
func (src *sources) note(text string, s *symbol) diag.Note {
	return diag.Note{Text: text, Symbol: s.SourceName(), Input: s.obj.name, Source: src.line(s, 0)}
}

func (s *symbol) readableName() string { return diag.Demangle(s.SourceName()) }

func hint(format string, args ...any) diag.Note {
	return diag.Note{Text: fmt.Sprintf(format, args...)}
}

// count returns a number with its noun: "1 byte", "2 bytes".
func count[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
