package load

import (
	"cmp"
	"debug/elf"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// maxCauses limits the notes of each kind, so that an undefined symbol's error stays a few lines long.
const maxCauses = 3

// A Cause is what the loader knows of why a symbol is undefined.
type Cause struct {
	Notes []diag.Note
	// IsCertain means that some input does define the symbol for the device, though not for this link.
	IsCertain bool
}

// Causes explains why each of the symbols is undefined. For example, an input may define the symbol
// only for another target, or only for the host. Causes decompresses images that a successful link
// never reads, so it is called only after a link has failed.
func (sel *Selection) Causes(symbols []string) map[string]*Cause {
	causes := make(map[string]*Cause, len(symbols))
	for _, symbol := range symbols {
		causes[symbol] = new(Cause)
	}
	objects := slices.Concat(sel.set.Objects, sel.set.sharedLibraries())
	found := make([]map[string]diag.Note, len(objects))
	parallel.For(len(objects), func(i int) {
		found[i] = map[string]diag.Note{}
		sel.otherDefinitions(objects[i], func(symbol, how string) {
			if causes[symbol] != nil && found[i][symbol].Text == "" {
				found[i][symbol] = diag.Note{Text: how, Input: objects[i].Name}
			}
		})
	})
	for _, notes := range found {
		for symbol, note := range notes {
			if c := causes[symbol]; len(c.Notes) < maxCauses {
				c.Notes, c.IsCertain = append(c.Notes, note), c.IsCertain || note.Text != onlyForHost
			}
		}
	}
	sel.set.addHiddenArchives(causes)

	general := sel.generalCauses()
	hasRuntime := slices.ContainsFunc(objects, func(o *Object) bool { return o.Runtime })
	for symbol, c := range causes {
		if !hasRuntime && isRuntimeSymbol(symbol) && !c.IsCertain {
			c.Notes, c.IsCertain = append(c.Notes, diag.Advice("the device runtime is not among the inputs; %s", sel.set.runtimeHint())), true
		} else {
			c.Notes = append(c.Notes, general...)
		}
	}
	return causes
}

const (
	onlyForHost    = "defined only for the host"
	notRelocatable = "compiled without -rdc=true, so no other file can use the definition"
)

// sharedLibraries returns the shared libraries that -l found.
func (s *Set) sharedLibraries() (objects []*Object) {
	for _, library := range s.Missing {
		if library.Shared == "" || isHostLibrary(library.Name) {
			continue
		}
		if file, err := s.files.Open(library.Shared); err == nil {
			objects = append(objects, s.peek(file)...)
		}
	}
	return objects
}

// addHiddenArchives explains each symbol that is defined in an archive which a shared library hides. To link
// that archive would be wrong: the host link takes the shared library, whose modules never call this link.
func (s *Set) addHiddenArchives(causes map[string]*Cause) {
	for _, library := range s.Missing {
		if library.hiddenFile.Path == "" {
			continue
		}
		explained := map[string]bool{}
		for _, o := range s.peek(library.hiddenFile) {
			for _, m := range o.Modules {
				eachDefinition(m.Images, func(symbol string, _ *fatbin.Image) {
					if c := causes[symbol]; c != nil && !explained[symbol] {
						explained[symbol], c.IsCertain = true, true
						c.Notes = append(c.Notes, diag.Note{Text: "defined", Input: o.Name},
							diag.Advice("%s; give the archive's path to both the device link and the host link", library))
					}
				})
			}
		}
	}
}

// isRuntimeSymbol reports whether a symbol is named like those of the device runtime, such as cudaMalloc.
func isRuntimeSymbol(symbol string) bool {
	rest, ok := strings.CutPrefix(strings.TrimPrefix(symbol, "__"), "cuda")
	return ok && rest != "" && unicode.IsUpper(rune(rest[0]))
}

func (s *Set) runtimeHint() string {
	if i := slices.IndexFunc(s.Missing, func(m MissingLibrary) bool { return isRuntime(m.Name) }); i >= 0 {
		return s.Missing[i].String()
	}
	return cmp.Or(s.config.RuntimeHint, "it comes with "+RuntimeFlag)
}

// otherDefinitions reports each name that an object defines in a way that the link cannot use.
func (sel *Selection) otherDefinitions(o *Object, report func(symbol, how string)) {
	for _, m := range o.Modules {
		if m.CoveredBy != nil {
			how := "the earlier device link " + m.CoveredBy.Name + " hides the definition"
			eachDefinition(m.Images, func(symbol string, _ *fatbin.Image) { report(symbol, how) })
			continue
		}
		targets := map[string][]string{}
		for image, file := range readableCubins(m.Images) {
			for i := range file.Symbols {
				switch s := &file.Symbols[i]; {
				case isExported(s) && file.IsLinkable():
					targets[s.Name] = append(targets[s.Name], image.String())
				case s.Defined() && file.Type != elf.ET_REL:
					report(s.Name, notRelocatable)
				}
			}
		}
		for symbol, list := range targets {
			report(symbol, fmt.Sprintf("defined only for other targets (%s)", strings.Join(list, ", ")))
		}
	}
	if o.Kind == KindHostProgram {
		for _, section := range hostobj.ProgramFatbins(o.Data) {
			fatbins, _ := fatbin.Parse(section)
			for _, f := range fatbins {
				eachDefinition(f.Images, func(symbol string, _ *fatbin.Image) {
					report(symbol, "device code cannot be linked from a shared library, such as the definition")
				})
			}
		}
	}
	if o.Host == nil || len(o.Host.Covers) > 0 || len(o.Host.Pruned) > 0 || o.Host.IsSlim() {
		return
	}
	how := onlyForHost
	if o.Host.Linked != nil && len(o.Modules) == 0 {
		how = notRelocatable
		fatbins, _ := fatbin.Parse(o.Host.Linked)
		for _, f := range fatbins {
			eachDefinedSymbol(f.Images, func(s *cubin.Symbol, _ *fatbin.Image) { report(s.Name, how) })
		}
	}
	symbols, _ := o.Host.Symbols()
	for _, s := range symbols {
		if s.Defined {
			report(s.Name, how)
		}
	}
}

// eachDefinition visits the global and weak definitions in those images that are readable cubins.
func eachDefinition(images []fatbin.Image, visit func(symbol string, image *fatbin.Image)) {
	eachDefinedSymbol(images, func(s *cubin.Symbol, image *fatbin.Image) {
		if isExported(s) {
			visit(s.Name, image)
		}
	})
}

// eachDefinedSymbol is like eachDefinition, but visits local symbols too.
func eachDefinedSymbol(images []fatbin.Image, visit func(*cubin.Symbol, *fatbin.Image)) {
	for image, file := range readableCubins(images) {
		for j := range file.Symbols {
			if s := &file.Symbols[j]; s.Defined() {
				visit(s, image)
			}
		}
	}
}

// readableCubins yields those of the images that are cubins and are not damaged.
func readableCubins(images []fatbin.Image) iter.Seq2[*fatbin.Image, *cubin.File] {
	return func(yield func(*fatbin.Image, *cubin.File) bool) {
		for i := range images {
			if images[i].Kind != fatbin.Cubin {
				continue
			}
			code, err := images[i].Code()
			if err != nil {
				continue
			}
			if file, err := cubin.Parse(code); err == nil && !yield(&images[i], file) {
				return
			}
		}
	}
}
