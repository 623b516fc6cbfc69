package prune

import (
	"errors"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// A caution says that an object lost more, or less, than the user may expect.
type caution struct {
	headline string
	object   string // its name, and perhaps what it held
}

// The headlines of the cautions.
const (
	stranded    = "some kernels have no code for any GPU in --arch"
	keptPTX     = "some PTX is kept in spite of --drop-ptx, because its kernels have no cubin to run instead"
	unknownGPUs = "some PTX is kept in spite of --drop-ptx, because the program's GPUs may need it; name those with --linked"
	unknownLink = "some relocatable cubins are kept, because the driver may need them on GPUs that were not linked for; name the link's targets with --linked"
	hostLTO     = "device code in the host compiler's IR cannot be pruned; compile these files without -flto"
	bareCode    = "device code outside a host object is left as it is"
)

// maxNamed limits the objects that a warning names, since a library may have thousands.
const maxNamed = 10

// summarise returns one warning for each headline.
func summarise(cautions []caution) error {
	var warnings []error
	cautions = slices.Compact(cautions)
	for _, headline := range [...]string{stranded, keptPTX, unknownGPUs, unknownLink, hostLTO, bareCode} {
		var objects []string
		for _, c := range cautions {
			if c.headline == headline {
				objects = append(objects, "in "+c.object)
			}
		}
		if len(objects) == 0 {
			continue
		}
		d := diag.New(headline, objects[:min(len(objects), maxNamed)]...)
		if len(objects) > maxNamed {
			d.Notes = append(d.Notes, diag.Hint("and %d more", len(objects)-maxNamed))
		}
		warnings = append(warnings, d)
	}
	return errors.Join(warnings...)
}
