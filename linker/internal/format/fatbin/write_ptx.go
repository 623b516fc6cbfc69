package fatbin

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/ptx"
	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// relocatableOptions are the options that nvcc -dc stores for the driver's compiler, with nvcc's spaces.
const relocatableOptions = relocatableOption + "  "

// PackPTX returns a fatbin that holds relocatable PTX, as nvcc -dc writes it.
func PackPTX(text []byte, t target.Target, mode Mode, windows bool) ([]byte, error) {
	version, err := ptx.VersionOf(text)
	if err != nil {
		return nil, err
	}
	d := newDraft(PTX, t, version.Major, version.Minor, windows)
	d.addOptions([]byte(relocatableOptions+"\x00"), len(relocatableOptions))
	if err := d.store(append(ptx.Compact(text), 0), mode, oldestToolkitFor(version)); err != nil {
		return nil, err
	}
	return assemble(d), nil
}

// oldestToolkitFor returns a toolkit that compresses as does the first one to know this version of PTX.
// A driver that can compile the PTX can therefore also decompress it.
func oldestToolkitFor(v ptx.Version) cubin.Toolkit {
	switch {
	case v.Major >= 9:
		return firstZstdByDefault
	case v.Major == 8 && v.Minor >= 7:
		return firstWithZstd
	}
	return 0
}
