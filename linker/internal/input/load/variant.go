package load

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// variantOf says whether a cubin is for its architecture alone. A family's
// cubin looks like a portable one, and links like one.
func variantOf(file *cubin.File) target.Variant {
	if file.IsSpecific() {
		return target.Specific
	}
	return target.Portable
}

// checkVariant refuses an "a" cubin that its fatbin calls portable, unless the link is for that variant.
func (sel *Selection) checkVariant(u *Unit) error {
	built := target.Target{SM: u.File.SM(), Variant: variantOf(u.File)}
	if u.Image.Target.Variant == target.Specific || sel.Target.Links(built) {
		return nil
	}
	return fmt.Errorf("%s: its %s image holds code for %s, which cannot go into a link for %s", u.Object.Name, u.Image, built, sel.Target)
}

// specificImage returns the unit's code that only the "a" variant of the target would take, or nil.
func (sel *Selection) specificImage(u *Unit, kinds ...fatbin.Kind) *fatbin.Image {
	image := fatbin.Choose(u.Images, sel.Target.Specific(), kinds...)
	if image == nil || image.Target.Variant != target.Specific || sel.Target.Variant == target.Specific {
		return nil
	}
	return image
}

// specificHint explains why code of the very architecture was passed over, if any was.
func (sel *Selection) specificHint(u *Unit) []diag.Note {
	image := sel.specificImage(u, fatbin.Cubin, fatbin.PTX)
	if image == nil {
		return nil
	}
	return []diag.Note{{Text: fmt.Sprintf("its %s code goes only into a link for %s", image, sel.Target.Specific())}}
}

// nvccNamesVariantsSince is the first toolkit whose nvcc asks the linker for sm_90a. Earlier ones ask for
// sm_90, and label the result sm_90a.
const nvccNamesVariantsSince cubin.Toolkit = 128

// meantByNvcc returns the unit's "a" cubin if the caller is taken to be such an nvcc, or else nil.
func (sel *Selection) meantByNvcc(u *Unit) *fatbin.Image {
	if !sel.set.config.CalledByNvcc || u.Image != nil && u.Image.Kind == fatbin.NVVM {
		return nil
	}
	image := sel.specificImage(u, fatbin.Cubin)
	if image == nil {
		return nil
	}
	code, err := image.Code()
	if err != nil {
		return nil
	}
	// Those toolkits write ABI 7, whose header has their version.
	if h, err := cubin.ParseHeader(code); err != nil || h.ABI != cubin.ABI7 || cubin.Toolkit(h.Version) >= nvccNamesVariantsSince {
		return nil
	}
	return image
}
