// Package extract decides which lazy archive members join a link, by the rules
// of ld.lld. It sees only names, so host and device symbols go through together.
package extract

// A Name identifies a symbol. A host function and a device function may be spelled alike.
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

// A File is an object or a member, in the order of the command line.
type File struct {
	Symbols []Symbol
	Lazy    bool
	// Groups holds, in rising order, each place at which the command line names
	// the file. Files in one archive or one --start-group share a place.
	Groups []int
}

// CommandLine is the referrer of a name that -u asks for.
const CommandLine = -1

// An Extraction is a member joining the link.
type Extraction struct {
	Referrer int // index of a file, or CommandLine
	Member   int
	Name     Name
	// Backward is true if GNU ld would have passed every archive that defines
	// the name before it met the reference.
	Backward bool
}

type status uint8

const (
	unseen    status = iota // or referred to only weakly
	wanted                  // by the file in entry.file
	available               // from the lazy file in entry.file
	defined
)

type entry struct {
	status    status
	file      int
	lastGroup int // the last place at which GNU ld could find a definition
}

type resolver struct {
	files       []File
	entries     map[Name]*entry
	loadedAt    []int // the place at which GNU ld reads each file, once it is in the link
	loaded      []bool
	extractions []Extraction
}

// Run returns the extractions in the order in which they happen.
func Run(files []File, undefined []Name) []Extraction {
	r := resolver{files: files, entries: map[Name]*entry{}, loaded: make([]bool, len(files)), loadedAt: make([]int, len(files))}
	for _, name := range undefined {
		r.refer(CommandLine, name)
	}
	for i, f := range files {
		if f.Lazy {
			r.offer(i)
		} else {
			r.load(i, f.Groups[0])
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

// offer makes a lazy file's definitions known. The first offer of a name stands.
func (r *resolver) offer(file int) {
	for _, s := range r.files[file].Symbols {
		if !s.Defined || r.loaded[file] {
			continue
		}
		switch e := r.entry(s.Name); e.status {
		case unseen:
			e.status, e.file = available, file
		case wanted:
			r.extract(e.file, file, s.Name)
		}
	}
}

// load puts a file in the link. Its definitions go first, so that the members
// that it extracts do not extract others for what it defines.
func (r *resolver) load(file, group int) {
	r.loaded[file], r.loadedAt[file] = true, group
	for _, s := range r.files[file].Symbols {
		if s.Defined {
			r.entry(s.Name).status = defined
		}
	}
	for _, s := range r.files[file].Symbols {
		if !s.Defined && !s.Weak {
			r.refer(file, s.Name)
		}
	}
}

func (r *resolver) refer(file int, name Name) {
	switch e := r.entry(name); e.status {
	case unseen:
		e.status, e.file = wanted, file
	case available:
		r.extract(file, e.file, name)
	}
}

func (r *resolver) extract(referrer, member int, name Name) {
	r.extractions = append(r.extractions, Extraction{Referrer: referrer, Member: member, Name: name})
	var group int
	for _, group = range r.files[member].Groups {
		if referrer == CommandLine || group >= r.loadedAt[referrer] {
			break
		}
	}
	r.load(member, group)
}

func (r *resolver) markBackward() {
	for _, f := range r.files {
		for _, s := range f.Symbols {
			if s.Defined {
				e := r.entry(s.Name)
				e.lastGroup = max(e.lastGroup, f.Groups[len(f.Groups)-1])
			}
		}
	}
	for i, x := range r.extractions {
		r.extractions[i].Backward = x.Referrer != CommandLine && r.entries[x.Name].lastGroup < r.loadedAt[x.Referrer]
	}
}
