package cubin

import (
	"fmt"
	"strings"
)

// SourceName returns the symbol's name without the prefix and suffix that the compiler adds to make
// a static or function-local name unique.
func (s *Symbol) SourceName() string {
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
