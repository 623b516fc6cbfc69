package load

import "github.com/cudalink/cudalink/linker/internal/support/heap"

// Most of an object is host code and code for other targets. Once the link has the one image that it
// needs, the object's pages can go back to the system. They are loaded again if anything reads them later.

// maxCopied is the size up to which a cubin that is not compressed is copied out of its object.
// Such an object is so small that the system has loaded all of it.
const maxCopied = 16 << 10

// takeCode returns the code of a unit's image, and gives the object's memory back if the code is no part of it.
func (sel *Selection) takeCode(u *Unit) ([]byte, error) {
	code, err := u.Image.Code()
	switch o := u.Object; {
	case u.Image.Compression() != "":
		sel.giveBack(o)
	case sel.readsAlone(o) && o.Origin == 0 && len(code) < min(maxCopied, len(o.Data)/2):
		code = append(heap.Zeros(len(code))[:0], code...)
		sel.giveBack(o)
	}
	return code, err
}

func (sel *Selection) giveBack(o *Object) {
	if sel.readsAlone(o) {
		sel.set.evict(o.Data)
	}
}

// readsAlone reports whether no other target or module needs the object's bytes.
func (sel *Selection) readsAlone(o *Object) bool {
	return !sel.set.config.SeveralTargets && len(o.Modules) == 1
}
