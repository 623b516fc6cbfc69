// Package load turns the inputs on a command line into the cubins of each
// target's link. Read does the work that all targets share, and Select the rest.
package load

import (
	"cmp"
	"debug/elf"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Input is a file or a library on the command line.
type Input struct {
	Path    string // for -l, what follows it
	Library bool   // -l
	Lazy    bool   // it follows --no-whole-archive
	InLib   bool   // it lies between --start-lib and --end-lib
	Group   int    // its place in the order in which GNU ld would search
}

// Config is what the command line says about finding and choosing inputs.
type Config struct {
	Inputs       []Input
	LibraryPaths []string
	CPU          elf.Machine // if zero, that of the first host object
	Root         string      // for the absolute paths of thin members
	Undefined    []string    // -u
	LTO          bool
	// Registers is true if the link writes registration code. As with nvlink, only
	// then are the modules of an earlier device link left out.
	Registers bool

	SeveralTargets      bool // so a bare cubin need not suit each of them
	CalledByNvcc        bool
	IgnoreHostInfo      bool
	KeepSystemLibraries bool
	RequireTargetCode   bool
	SuppressArchWarning bool

	// Admit, if set, may refuse a thin member that an input leads to.
	Admit func(input, archive, path string) error
}

// A Set is everything that the inputs hold.
type Set struct {
	Objects  []*Object // in link order, each once
	Archives []*Archive
	Missing  []MissingLibrary

	config Config
}

// An Archive is one that the command line names.
type Archive struct {
	Name    string
	Members []*Object
}

// Read opens the inputs, unpacks the archives and reads each object's headers.
// It decompresses nothing.
func Read(files *mapped.Set, config Config) (*Set, error) {
	r := reader{Set: &Set{config: config}, files: files, objects: map[*byte]*Object{}, archives: map[mapped.ID]*Archive{}}
	inputs := inLinkOrder(config.Inputs)
	opened, err := r.open(inputs)
	errs := []error{err}
	for i, input := range inputs {
		if opened[i].Path != "" {
			errs = append(errs, r.add(input, opened[i]))
		}
	}
	errs = append(errs, parallel.Try(len(r.Objects), func(i int) error { return r.Objects[i].identify() }))
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	if config.Registers {
		r.markCovered()
	}
	return r.Set, nil
}

// inLinkOrder puts -l libraries last, as nvlink does. Lazy ones keep their
// places, which decide the definition that is extracted.
func inLinkOrder(inputs []Input) []Input {
	rank := func(input Input) int {
		if input.Library && (!input.Lazy && !input.InLib || isRuntime(input.Path)) {
			return 1
		}
		return 0
	}
	inputs = slices.Clone(inputs)
	slices.SortStableFunc(inputs, func(a, b Input) int { return cmp.Compare(rank(a), rank(b)) })
	return inputs
}

type reader struct {
	*Set
	files    *mapped.Set
	objects  map[*byte]*Object
	archives map[mapped.ID]*Archive
}

// open returns each input's file, or the zero File for one that it could not open.
func (r *reader) open(inputs []Input) ([]mapped.File, error) {
	opened := make([]mapped.File, len(inputs))
	errs := []error{parallel.Try(len(inputs), func(i int) error {
		if inputs[i].Library {
			return nil
		}
		file, err := r.files.Open(inputs[i].Path)
		if err != nil {
			if !utf8.ValidString(inputs[i].Path) {
				err = fmt.Errorf("%w (the name is not UTF-8; if it is from an option file, save that as UTF-8)", err)
			}
			return fmt.Errorf("cannot open %s: %w", inputs[i].Path, err)
		}
		opened[i] = file
		return nil
	})}
	for _, file := range opened {
		if r.config.CPU == elf.EM_NONE {
			r.config.CPU = r.cpuOf(file)
		}
	}
	for i, input := range inputs {
		if input.Library {
			var err error
			opened[i], err = r.search(input.Path)
			errs = append(errs, err)
		}
	}
	return opened, errors.Join(errs...)
}

func (r *reader) leaves(file mapped.File) ([]unpack.Leaf, error) {
	walker := unpack.Walker{Files: r.files, Root: r.config.Root}
	if r.config.Admit != nil {
		walker.Admit = func(archive, path string) error { return r.config.Admit(file.Path, archive, path) }
	}
	return walker.Leaves(file)
}

// add appends the objects of one input, but for those that are there already.
func (r *reader) add(input Input, file mapped.File) error {
	archive := r.archives[file.ID]
	if archive == nil {
		leaves, err := r.leaves(file)
		if err != nil {
			return err
		}
		archive = &Archive{Name: file.Path, Members: make([]*Object, len(leaves))}
		for i := range leaves {
			archive.Members[i] = r.object(&leaves[i])
		}
		if ar.Is(file.Data) {
			r.archives[file.ID] = archive
			r.Archives = append(r.Archives, archive)
		}
	}
	lazy := input.InLib || input.Lazy && ar.Is(file.Data)
	for _, o := range archive.Members {
		o.Lazy = o.Lazy && lazy
		o.groups = append(o.groups, input.Group)
	}
	return nil
}

func (r *reader) object(leaf *unpack.Leaf) *Object {
	o := r.objects[leaf.Key()]
	if o == nil || leaf.Key() == nil {
		o = &Object{Leaf: leaf, Lazy: true, Runtime: isRuntime(filepath.Base(leaf.Archive))}
		r.objects[leaf.Key()] = o
		r.Objects = append(r.Objects, o)
	}
	return o
}

// markCovered leaves out the modules that an earlier device link's object already holds.
func (s *Set) markCovered() {
	coveredBy := map[string]*Object{}
	for _, o := range s.Objects {
		if o.Host != nil {
			for _, id := range o.Host.Covers {
				coveredBy[id] = o
			}
		}
	}
	if len(coveredBy) == 0 {
		return
	}
	for _, o := range s.Objects {
		for _, m := range o.Modules {
			m.CoveredBy = coveredBy[m.ID]
		}
	}
}
