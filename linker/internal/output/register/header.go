package register

import (
	"fmt"
	"strings"
)

// Header returns the file of --register-link-binaries, which NVIDIA's link.stub includes.
// The program must have no bare modules.
func (p *Program) Header() []byte {
	b := fmt.Appendf(nil, "#define NUM_PRELINKED_OBJECTS %d\n", len(p.Linked))
	for _, m := range p.Linked {
		b = fmt.Appendf(b, "DEFINE_REGISTER_FUNC(%s)\n", m.ID)
	}
	if len(p.Unextracted) == 0 {
		return b
	}
	return p.appendUnextracted(append(b, p.declarations()...))
}

// ParseHeader returns the ids of the linked modules in a file that Header or nvlink wrote.
func ParseHeader(header []byte) []string {
	var ids []string
	for line := range strings.Lines(string(header)) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), "DEFINE_REGISTER_FUNC("); ok {
			ids = append(ids, strings.TrimSuffix(rest, ")"))
		}
	}
	return ids
}
