// Package extract decides which lazy archive members join a link. It follows the rules of ld.lld.
//
// Run visits the files once, in the order of the command line, and keeps one state for each symbol
// name: undefined, lazy or defined. An ordinary object joins the link at once. A lazy member only
// announces what it could define. It is extracted when a strong reference meets one of those
// definitions, whichever of the two comes first, and its own references may then extract others.
// So the order of the files decides which definition is used, but never leaves a symbol undefined.
//
// The package knows nothing of file formats. It sees only names, so one run handles host symbols
// and device symbols together.
package extract

// A Name identifies a symbol. A host symbol and a device symbol are different symbols, even if they
// are spelled alike.
type Name struct {
	Text string
	Host bool
}

// A Symbol is one file's definition of a name, or its reference to it.
type Symbol struct {
	Name
	Defined bool
	Weak    bool
}

// A File is an object or an archive member.
type File struct {
	Symbols []Symbol
	Lazy    bool
	// Positions holds, in rising order, each position at which the command line lists the file. The
	// files of one archive, or between one --start-group and its --end-group, share a position.
	// Positions serve only to compute Extraction.Backward.
	Positions []int
}

// CommandLine is the Referrer of an extraction that the -u flag caused.
const CommandLine = -1

// An Extraction records that a lazy member joined the link, and which reference caused that.
type Extraction struct {
	Referrer int // index of a file, or CommandLine
	Member   int
	Name     Name
	// Backward is true if GNU ld would have left the reference undefined. GNU ld never returns to an
	// archive, and it would have passed every definition of the name before it met the reference.
	Backward bool
}

// A state is what the files so far have said about a name.
type state uint8

const (
	unseen    state = iota // no file defines it, and none refers to it strongly
	undefined              // entry.file is the first file with a strong reference to it
	lazy                   // entry.file is the first lazy file that defines it
	defined                // a file in the link defines it
)

// An entry is what the resolver knows about one name.
type entry struct {
	state        state
	file         int
	lastPosition int // the last position of any file that defines the name
}

type resolver struct {
	files       []File
	entries     map[Name]*entry
	loadedAt    []int // for each file in the link, the position at which GNU ld would read it
	loaded      []bool
	extractions []Extraction
}

// Run returns the extractions in the order in which they happen. The files are in the order of the
// command line, and requested holds the names that were given with -u.
func Run(files []File, requested []Name) []Extraction {
	r := resolver{files: files, entries: map[Name]*entry{}, loaded: make([]bool, len(files)), loadedAt: make([]int, len(files))}
	for _, name := range requested {
		r.refer(CommandLine, name)
	}
	for i, f := range files {
		if f.Lazy {
			r.addLazy(i)
		} else {
			r.load(i, f.Positions[0])
		}
	}
	r.markBackward()
	return r.extractions
}

func (r *resolver) entry(name Name) *entry {
	e := r.entries[name]
	if e == nil {
		e = new(entry)
		r.entries[name] = e
	}
	return e
}

// addLazy records the definitions of a lazy file, and extracts the file if an earlier one has
// referred to any of them. If several lazy files define a name, the first is the one to extract.
func (r *resolver) addLazy(file int) {
	for _, s := range r.files[file].Symbols {
		if !s.Defined || r.loaded[file] {
			continue
		}
		switch e := r.entry(s.Name); e.state {
		case unseen:
			e.state, e.file = lazy, file
		case undefined:
			r.extract(e.file, file, s.Name)
		}
	}
}

// load puts a file in the link. It records the file's definitions before it follows the file's
// references. Otherwise a member that is extracted on the way, and refers back to this file, could
// extract another definition of a name that this file defines.
func (r *resolver) load(file, position int) {
	r.loaded[file], r.loadedAt[file] = true, position
	for _, s := range r.files[file].Symbols {
		if s.Defined {
			r.entry(s.Name).state = defined
		}
	}
	for _, s := range r.files[file].Symbols {
		if !s.Defined && !s.Weak {
			r.refer(file, s.Name)
		}
	}
}

// refer handles a strong reference from a file.
func (r *resolver) refer(file int, name Name) {
	switch e := r.entry(name); e.state {
	case unseen:
		e.state, e.file = undefined, file
	case lazy:
		r.extract(file, e.file, name)
	}
}

// extract puts a lazy member in the link. GNU ld would read the member at its first position that
// is not before the referrer's. If there is no such position, the member's last one is used.
func (r *resolver) extract(referrer, member int, name Name) {
	r.extractions = append(r.extractions, Extraction{Referrer: referrer, Member: member, Name: name})
	var position int
	for _, position = range r.files[member].Positions {
		if referrer == CommandLine || position >= r.loadedAt[referrer] {
			break
		}
	}
	r.load(member, position)
}

// markBackward sets Extraction.Backward. It runs last, because a later file that also defines the
// name would satisfy GNU ld.
func (r *resolver) markBackward() {
	for _, f := range r.files {
		for _, s := range f.Symbols {
			if s.Defined {
				e := r.entry(s.Name)
				e.lastPosition = max(e.lastPosition, f.Positions[len(f.Positions)-1])
			}
		}
	}
	for i, x := range r.extractions {
		r.extractions[i].Backward = x.Referrer != CommandLine && r.entries[x.Name].lastPosition < r.loadedAt[x.Referrer]
	}
}
