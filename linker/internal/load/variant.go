package load

import (
	"bytes"

	"github.com/cudalink/cudalink/linker/internal/cubin"
	"github.com/cudalink/cudalink/linker/internal/target"
)

// variantOf says whether a bare cubin is for its architecture alone. A family's
// cubin looks like a portable one, and links like one.
func variantOf(file *cubin.File) target.Variant {
	const specificAttribute = "\x02\x09\x01\x00" // the first of .nv.compat, from CUDA 13 on
	if file.Flags&file.SpecificFlag() != 0 {
		return target.Specific
	}
	for _, s := range file.Sections {
		if s.Type == cubin.TypeCompat && bytes.HasPrefix(s.Data, []byte(specificAttribute)) {
			return target.Specific
		}
	}
	return target.Portable
}
