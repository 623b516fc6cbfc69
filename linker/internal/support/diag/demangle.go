package diag

import (
	"strings"

	"github.com/ianlancetaylor/demangle"
)

// maxNameBits limits a demangled name to 16 KiB. Without a limit, the back-references in a short
// mangled name could expand to an exponentially long text.
const maxNameBits = 14

// Demangle returns the C++ spelling of a symbol, or the symbol itself if it has none.
func Demangle(symbol string) string {
	return spell(symbol)
}

// BareName is Demangle without parameters and template arguments.
func BareName(symbol string) string {
	return spell(symbol, demangle.NoParams, demangle.NoTemplateParams)
}

func spell(symbol string, options ...demangle.Option) string {
	text := demangle.Filter(symbol, append(options, demangle.MaxLength(maxNameBits))...)
	// nvcc puts each file's static functions in a namespace that the source does not have.
	if strings.HasPrefix(symbol, "_ZN") {
		if before, rest, ok := strings.Cut(text, "_INTERNAL_"); ok && (before == "" || strings.HasSuffix(before, " ")) {
			if _, name, ok := strings.Cut(rest, "::"); ok {
				return before + name
			}
		}
	}
	return text
}
