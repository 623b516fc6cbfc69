package load

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

// NewestToolkit returns the newest toolkit that made a cubin in any input, or zero if there is no
// cubin. It also looks at code that the link cannot use, so that even a link with no code can write
// its cubin in the dialect of the toolkit that built the program.
func (sel *Selection) NewestToolkit() (newest cubin.Toolkit) {
	for _, o := range sel.set.Objects {
		for _, m := range o.Modules {
			newest = max(newest, toolkitOf(m.Images))
		}
		if o.Host != nil && o.Host.Linked != nil {
			fatbins, _ := fatbin.Parse(o.Host.Linked) // this code is not linked, so damage to it is no error
			for _, f := range fatbins {
				newest = max(newest, toolkitOf(f.Images))
			}
		}
	}
	return newest
}

// toolkitOf returns the toolkit that made the first readable cubin among the images, or zero.
func toolkitOf(images []fatbin.Image) cubin.Toolkit {
	for _, file := range readableCubins(images) {
		origin, _ := file.Origin()
		return origin.Toolkit
	}
	return 0
}
