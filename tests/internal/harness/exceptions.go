package harness

import "strings"

// breaking names the exceptions for those of nvlink's faults that the verifier may find.
var breaking = []string{
	"equal-constants", "repacked-alignment", "common-alignment", "dynamic-start", "stray-opcode",
	"lost-barriers", "lost-attribute", "null-pointer", "forgotten-address", "lone-kernel", "section-65522", "overwritten-jumps",
}

// Exceptions returns the named exceptions in what "cudalink diff" printed, each with its places.
func Exceptions(printed string) map[string][]string {
	used, name := map[string][]string{}, ""
	for line := range strings.Lines(printed) {
		if rest, ok := strings.CutPrefix(line, "cudalink diff: "); ok {
			name, _, _ = strings.Cut(rest, ":")
			used[name] = []string{}
		} else if place, ok := strings.CutPrefix(line, ">>> in "); ok {
			used[name] = append(used[name], strings.TrimSpace(place))
		}
	}
	return used
}
