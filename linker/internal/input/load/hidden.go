package load

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// takeNeededHidden links an archive that a shared library hides, if the other inputs' device code
// needs a symbol of it. Such a link fails with nvlink. It is right if the host link is static, which
// the device linker is not told.
func (r *reader) takeNeededHidden() error {
	var errs []error
	for i := 0; i < len(r.Missing); i++ {
		library := r.Missing[i]
		symbol := r.neededFrom(library)
		if symbol == "" {
			continue
		}
		first := len(r.Objects)
		input := r.config.Inputs[slices.IndexFunc(r.config.Inputs, func(in Input) bool { return in.Library && in.Path == library.Name })]
		errs = append(errs, r.add(input, library.hiddenFile), r.identifyFrom(first))
		r.Warnings = append(r.Warnings, diag.New(
			fmt.Sprintf("-l%s: linking %s for %s, although %s hides it", library.Name, library.hiddenFile.Path, diag.Demangle(symbol), library.Shared),
			"the host link must take the archive too; to say so, give both links the archive's path"))
		r.Missing, i = slices.Delete(r.Missing, i, i+1), -1 // it may need another such archive in turn
	}
	return errors.Join(errs...)
}

// neededFrom returns a symbol that a library's hidden archive defines, and that the objects so far
// declare but do not define. It returns "" if there is none.
func (r *reader) neededFrom(library MissingLibrary) string {
	if library.hiddenFile.Path == "" {
		return ""
	}
	offered := map[string]bool{}
	eachSymbol(r.peek(library.hiddenFile), func(s *cubin.Symbol) { offered[s.Name] = offered[s.Name] || isExported(s) })
	if len(offered) == 0 { // the usual case: a library of the host
		return ""
	}
	var declared []string
	eachSymbol(r.Objects, func(s *cubin.Symbol) {
		if isExported(s) {
			delete(offered, s.Name)
		} else if !s.Defined() {
			declared = append(declared, s.Name)
		}
	})
	if i := slices.IndexFunc(declared, func(name string) bool { return offered[name] }); i >= 0 {
		return declared[i]
	}
	return ""
}

// eachSymbol visits the symbols of one cubin of each of the objects' modules.
func eachSymbol(objects []*Object, visit func(*cubin.Symbol)) {
	for _, o := range objects {
		for _, m := range o.Modules {
			for _, file := range readableCubins(m.Images) {
				for i := range file.Symbols {
					visit(&file.Symbols[i])
				}
				break
			}
		}
	}
}
