package diag

import "github.com/ianlancetaylor/demangle"

// Demangle returns the C++ spelling of a symbol, or the symbol itself if it has none.
func Demangle(symbol string) string {
	return demangle.Filter(symbol)
}
