package load

import (
	"bytes"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/target"
)

// variantOf says whether a bare cubin is for its architecture alone. A family's
// cubin looks like a portable one, and links like one.
func variantOf(file *cubin.File) target.Variant {
	const (
		specificFlag      = 0x800              // in the header, in ABI 7
		specificAttribute = "\x02\x09\x01\x00" // the first of .nv.compat, in ABI 8
	)
	if file.ABI == cubin.ABI7 && file.Flags&specificFlag != 0 {
		return target.Specific
	}
	for _, s := range file.Sections {
		if s.Type == cubin.TypeCompat && bytes.HasPrefix(s.Data, []byte(specificAttribute)) {
			return target.Specific
		}
	}
	return target.Portable
}
