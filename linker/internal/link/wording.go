package link

import (
	"fmt"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/diag"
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
	return diag.Note{Text: text, Symbol: s.sourceName(), Input: s.obj.name, Source: src.line(s, 0)}
}

// sourceName returns the symbol's name without what the compiler adds to make a private one unique.
func (s *symbol) sourceName() string {
	// A variable declared in a function is $__<name>__<number>.
	if rest, ok := strings.CutPrefix(s.Name, "$__"); ok {
		if name, ok := strings.CutSuffix(strings.TrimRight(rest, "0123456789"), "__"); ok && name != "" {
			return name
		}
	}
	// A static kernel or variable is __nv_static_<length>__<module id of that length>_<name>.
	var length int
	if rest, ok := strings.CutPrefix(s.Name, "__nv_static_"); ok {
		if _, err := fmt.Sscanf(rest, "%d", &length); err == nil && length > 0 {
			if _, id, _ := strings.Cut(rest, "_"); length < len(id)-1 && id[length] == '_' {
				return id[length+1:]
			}
		}
	}
	return s.Name
}

func (s *symbol) readableName() string { return diag.Demangle(s.sourceName()) }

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
