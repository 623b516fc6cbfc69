package load

import (
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// variantOf says whether a cubin was built for an "a" target, such as sm_90a. A cubin for an "f"
// target counts as portable: it looks like a portable cubin, and goes into the same links.
func variantOf(file *cubin.File) target.Variant {
	if file.IsSpecific() {
		return target.Specific
	}
	return target.Plain
}

// checkVariant catches a fatbin that labels an image sm_90, say, though the cubin in it was built for
// sm_90a. Such a cubin is refused unless the link is for sm_90a.
func (sel *Selection) checkVariant(u *Unit) error {
	built := target.Target{SM: u.File.SM(), Variant: variantOf(u.File)}
	if u.Image.Target.Variant == target.Specific || sel.Target.Links(built) {
		return nil
	}
	return fmt.Errorf("%s: its %s image holds code for %s, which cannot go into a link for %s", u.Object.Name, u.Image, built, sel.Target)
}

// specificImage returns the "a" image that the unit would use if the link were for the target's "a"
// variant, such as sm_90a in a link for sm_90. It returns nil if there is no such image, or if the
// link is for that variant already.
func (sel *Selection) specificImage(u *Unit, kinds ...fatbin.Kind) *fatbin.Image {
	image := fatbin.Choose(u.Images, sel.Target.Specific(), kinds...)
	if image == nil || image.Target.Variant != target.Specific || sel.Target.Variant == target.Specific {
		return nil
	}
	return image
}

// specificHint returns a note for a unit that has, say, sm_90a code in a link for sm_90. The note
// says why that code was not used.
func (sel *Selection) specificHint(u *Unit) []diag.Note {
	image := sel.specificImage(u, fatbin.Cubin, fatbin.PTX)
	if image == nil {
		return nil
	}
	return []diag.Note{{Text: fmt.Sprintf("its %s code goes only into a link for %s", image, sel.Target.Specific())}}
}

// meantByNvcc returns the unit's "a" cubin if the caller is an early nvcc, which passes sm_90 when
// it means sm_90a. Otherwise it returns nil. nvcc does not tell the linker its version, so the
// toolkit that made the cubin stands in for it.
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
	// The early toolkits write ABI 7, in which the ELF header holds the toolkit's version.
	if h, err := cubin.ParseHeader(code); err != nil || h.ABI != cubin.ABI7 || dialect.Of(cubin.Toolkit(h.Version)).NvccNamesVariants {
		return nil
	}
	return image
}
