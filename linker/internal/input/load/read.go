// Package load turns the inputs on a command line into the list of cubins for each target's link.
// It works in two steps.
//
// Read runs once. It opens the files, searches for the -l libraries, unpacks the archives and tells
// what each object is from its content. It reads only headers. The result is a Set of Objects. Each
// Object has a Module for each translation unit in it, and each Module has an image for each GPU
// that it was compiled for.
//
// Select runs once for each target. It picks each module's best image, and decompresses or compiles
// that image into a cubin. It then leaves out the lazy members that are not extracted, and the
// device runtime if the program does not need it. The result is a Selection of Units.
//
// docs/archives.md gives the rules as a user sees them.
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
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Input is a file or a library on the command line.
type Input struct {
	Path    string // the path, or for a library the NAME of -lNAME
	Library bool   // it was given with -l
	Lazy    bool   // it follows --no-whole-archive
	InLib   bool   // it lies between --start-lib and --end-lib
	Relink  bool   // it follows --relink: if it is the result of an earlier device link, it covers nothing
	Group   int    // its position on the command line; the inputs of one group share a position
}

// Config is what the command line says about finding and choosing inputs.
type Config struct {
	Inputs       []Input
	LibraryPaths []string
	CPU          elf.Machine // the host's CPU; if zero, the first host object decides
	Root         string      // --chroot: put before the absolute paths of thin members
	Undefined    []string    // the symbols given with -u
	LTO          bool
	// Registers is true if the link writes registration code. Only then are the modules that an
	// earlier device link covers left out, as with nvlink. A pruned one is left out in any link.
	Registers bool

	DynamicHost         bool // the host link may take inputs as shared libraries
	SeveralTargets      bool // the command links several targets, so a bare cubin need not suit each one
	CalledByNvcc        bool
	IgnoreHostInfo      bool
	KeepSystemLibraries bool
	TargetCode          TargetCode
	SuppressArchWarning bool

	// RuntimeHint, if set, says how to add the device runtime to the link.
	RuntimeHint string
	// Admit, if set, may refuse a thin member that an input leads to.
	Admit func(input, archive, path string) error
}

// TargetCode says which targets a module with relocatable code must have code for.
type TargetCode uint8

const (
	ForSomeTarget TargetCode = iota // for one of a program's targets; see Set.CheckTargets
	ForEveryTarget
	ForNoTarget
)

// A Set is everything that the inputs hold.
type Set struct {
	Objects  []*Object // in link order, each once
	Archives []*Archive
	Missing  []MissingLibrary

	config   Config
	platform hostobj.Platform
	files    *mapped.Set
	evict    func(part []byte) // gives back the memory behind a part of an input
}

// An Archive is an archive on the command line. Its Members include those of any nested archives.
type Archive struct {
	Name    string
	Members []*Object
}

// Read opens the inputs, unpacks the archives and reads each object's headers.
// It decompresses nothing.
func Read(files *mapped.Set, config Config) (*Set, error) {
	r := reader{Set: &Set{config: config, files: files}, objects: map[*byte]*Object{}, archives: map[mapped.ID]*Archive{}}
	inputs := inLinkOrder(config.Inputs)
	opened, err := r.open(inputs)
	errs := []error{err}
	for i, input := range inputs {
		if opened[i].Path != "" {
			errs = append(errs, r.add(input, opened[i]))
		}
	}
	if err := errors.Join(append(errs, r.identifyFrom(0))...); err != nil {
		return nil, err
	}
	r.evict = files.Evictor()
	r.requireReplaced()
	r.markCovered()
	return r.Set, nil
}

// identifyFrom reads the headers of the objects from this index on.
func (s *Set) identifyFrom(first int) error {
	objects := s.Objects[first:]
	return parallel.Try(len(objects), func(i int) error {
		if err := objects[i].identify(); err != nil || !s.config.DynamicHost {
			return err
		}
		return objects[i].readForDynamicHost()
	})
}

// peek returns the objects of a file that is not in the link, as far as they can be read.
func (s *Set) peek(file mapped.File) (objects []*Object) {
	leaves, _ := s.leaves(file)
	for i := range leaves {
		if o, err := Identify(&leaves[i]); err == nil {
			objects = append(objects, o)
		}
	}
	return objects
}

// ForWindows reports whether the link is for a Windows program.
func (s *Set) ForWindows() bool { return s.platform.Windows }

// inLinkOrder moves the -l libraries after all other inputs, as nvlink does. A lazy library keeps
// its position, because the position decides which definition is extracted. The device runtime
// moves even if it is lazy.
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

// A reader fills a Set. Its maps ensure that a file or member that is listed twice is read once.
type reader struct {
	*Set
	objects  map[*byte]*Object
	archives map[mapped.ID]*Archive
}

// open returns each input's file, or the zero File for an input that it could not open or find.
// It searches for the libraries last, because the other inputs say which CPU they must be for.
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
	r.choosePlatform(opened)
	for i, input := range inputs {
		if input.Library {
			var err error
			opened[i], err = r.search(input.Path)
			errs = append(errs, err)
		}
	}
	return opened, errors.Join(errs...)
}

func (s *Set) leaves(file mapped.File) ([]unpack.Leaf, error) {
	walker := unpack.Walker{Files: s.files, Root: s.config.Root}
	if s.config.Admit != nil {
		walker.Admit = func(archive, path string) error { return s.config.Admit(file.Path, archive, path) }
	}
	return walker.Leaves(file)
}

// add appends those objects of one input that are not yet in the set. An object that is listed
// several times is lazy only if it is lazy each time.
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
		o.Lazy, o.relink = o.Lazy && lazy, o.relink && input.Relink
		o.groups = append(o.groups, input.Group)
	}
	return nil
}

// object returns the Object for a leaf, and adds it to the set if it is new.
func (r *reader) object(leaf *unpack.Leaf) *Object {
	o := r.objects[leaf.Key()]
	if o == nil || leaf.Key() == nil {
		o = &Object{Leaf: leaf, Lazy: true, relink: true, Runtime: isRuntime(filepath.Base(leaf.Archive))}
		r.objects[leaf.Key()] = o
		r.Objects = append(r.Objects, o)
	}
	return o
}

// requireReplaced makes sure that the link has every module of an earlier link that it replaces, even
// a lazy one. The program may use such a module's kernels, and nothing else will register them now.
func (s *Set) requireReplaced() {
	replaced := map[string]bool{}
	for _, o := range s.Objects {
		for _, id := range o.replaces {
			replaced[id] = true
		}
	}
	for _, o := range s.Objects {
		o.Lazy = o.Lazy && !slices.ContainsFunc(o.Modules, func(m *Module) bool { return replaced[m.ID] })
	}
}

// markCovered finds the modules whose code is already in the result of an earlier device link. That
// result is a host object, which lists the ids of the modules that it covers.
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
			if s.config.Registers || m.Pruned {
				m.CoveredBy = coveredBy[m.ID]
			}
		}
	}
}
