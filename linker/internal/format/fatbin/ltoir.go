package fatbin

import (
	"bytes"
	"errors"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// A file from nvcc -ltoir is the payload of an NVVM image, with no fatbin around it. Only its header
// can be read. That is followed by options, each of which is a 16-bit tag and a 16-bit value.
const (
	// LTOIRMagic is the first bytes of such a file.
	LTOIRMagic = "\xed\x43\x4e\x7f"

	atLTOIROptions = 12
	ltoirTagTarget = 1 // the first option; its value is 900 for sm_90
	ltoirSMScale   = 10
)

// IsLTOIR reports whether data starts like a file from nvcc -ltoir.
func IsLTOIR(data []byte) bool { return bytes.HasPrefix(data, []byte(LTOIRMagic)) }

// LTOIRTarget returns the architecture that such a file was compiled for. It does not tell sm_90a from sm_90.
func LTOIRTarget(data []byte) (target.Target, error) {
	if len(data) >= atLTOIROptions+2 {
		if options := data[min(int(le.Uint16(data[atLTOIROptions:])), len(data)):]; len(options) >= 4 && le.Uint16(options) == ltoirTagTarget {
			return target.Target{SM: int(le.Uint16(options[2:])) / ltoirSMScale}, nil
		}
	}
	return target.Target{}, errors.New("LTO IR is truncated or damaged: its header names no target")
}
