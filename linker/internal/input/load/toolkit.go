package load

import (
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
)

// NewestToolkit returns the newest toolkit that made a cubin in any input, or zero. It also looks at code
// that the link cannot use, so that a link with no code can follow the toolkit that built the program.
func (sel *Selection) NewestToolkit() (newest cubin.Toolkit) {
	for _, o := range sel.set.Objects {
		for _, m := range o.Modules {
			newest = max(newest, toolkitOf(m.Images))
		}
		if o.Host != nil && o.Host.Linked != nil {
			fatbins, _ := fatbin.Parse(o.Host.Linked) // no part of the link, so damage there is not its concern
			for _, f := range fatbins {
				newest = max(newest, toolkitOf(f.Images))
			}
		}
	}
	return newest
}

// toolkitOf returns the toolkit of the first cubin among the images that can be read, or zero.
func toolkitOf(images []fatbin.Image) cubin.Toolkit {
	for _, file := range readableCubins(images) {
		origin, _ := file.Origin()
		return origin.Toolkit
	}
	return 0
}
