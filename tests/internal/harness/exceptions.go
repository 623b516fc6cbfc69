package harness

import "strings"

// breaking lists the exceptions for which nvlink's program is broken, so that the verifier may reject nvlink's cubin.
var breaking = []string{
	"equal-constants", "repacked-alignment", "common-alignment", "dynamic-start", "stray-opcode",
	"lost-barriers", "lost-attribute", "null-pointer", "forgotten-address", "lone-kernel", "section-65522", "overwritten-jumps",
	"inner-frames", "moved-constants", "bank-alignment", "texture-helpers",
}

// Exceptions parses the output of "cudalink diff". It returns the exceptions that the comparison used, each with the places where it applied.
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
