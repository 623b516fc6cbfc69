package load

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// maxCauses limits the notes of each kind, so that an undefined symbol's error stays a few lines long.
const maxCauses = 3

// Causes returns notes that explain why each of the symbols is undefined. For example, an input may
// define the symbol only for another target, or only for the host. Causes decompresses images that
// a successful link never reads, so it is called only after a link has failed.
func (sel *Selection) Causes(symbols []string) map[string][]diag.Note {
	causes := make(map[string][]diag.Note, len(symbols))
	for _, symbol := range symbols {
		causes[symbol] = nil
	}
	objects := sel.set.Objects
	found := make([]map[string]diag.Note, len(objects))
	parallel.For(len(objects), func(i int) {
		found[i] = map[string]diag.Note{}
		sel.otherDefinitions(objects[i], func(symbol, how string) {
			if _, asked := causes[symbol]; asked && found[i][symbol].Text == "" {
				found[i][symbol] = diag.Note{Text: how, Input: objects[i].Name}
			}
		})
	})
	for _, notes := range found {
		for symbol, note := range notes {
			if len(causes[symbol]) < maxCauses {
				causes[symbol] = append(causes[symbol], note)
			}
		}
	}

	general := sel.generalCauses()
	hasRuntime := slices.ContainsFunc(objects, func(o *Object) bool { return o.Runtime })
	for symbol, notes := range causes {
		if !hasRuntime && (strings.HasPrefix(symbol, "__cudaCDP") || strings.HasPrefix(symbol, "cuda")) {
			hint := cmp.Or(sel.set.config.RuntimeHint, "it comes with "+RuntimeFlag)
			notes = append(notes, diag.Note{Text: "the device runtime is not among the inputs; " + hint})
		}
		causes[symbol] = append(notes, general...)
	}
	return causes
}

// generalCauses returns the notes that could explain any undefined symbol: libraries that were not
// found, skipped members that have an object's name, and pruned objects.
func (sel *Selection) generalCauses() []diag.Note {
	var notes []diag.Note
	for _, library := range sel.set.Missing {
		notes = append(notes, diag.Note{Text: library.String()})
	}
	var shown int
	for _, o := range sel.set.Objects {
		if o.Kind == KindUnknown && o.namedLikeObject() && shown < maxCauses {
			notes = append(notes, diag.Note{Text: o.Name + " was skipped: " + o.Skipped})
			shown++
		}
	}
	return append(notes, sel.prunedCauses()...)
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
		eachDefinition(m.Images, func(symbol string, image *fatbin.Image) { targets[symbol] = append(targets[symbol], image.String()) })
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
	if o.Host == nil || len(o.Host.Covers) > 0 || len(o.Host.Pruned) > 0 {
		return
	}
	how := "defined only for the host"
	if o.Host.Linked != nil && len(o.Modules) == 0 {
		how = "compiled without -rdc=true, so no other file can use the definition"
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
