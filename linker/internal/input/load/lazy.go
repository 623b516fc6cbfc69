package load

import (
	"debug/elf"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/extract"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// An Extraction records that a lazy object joined the link, and which reference caused that.
type Extraction struct {
	Referrer *Object // nil for -u
	Member   *Object
	Symbol   string
	Backward bool // GNU ld would have passed the member before it met the reference
}

// extract decides which lazy objects join the link, and moves the units of the others to Unextracted.
//
// Host symbols take part too. If the host's linker extracts a member, that member's host code
// registers its kernels when the program starts, so those kernels must be in the device link.
func (sel *Selection) extract() error {
	objects := sel.set.Objects
	if sel.LTO || !slices.ContainsFunc(objects, (*Object).awaitsExtraction) {
		return nil
	}
	symbols, err := sel.Symbols()
	if err != nil {
		return err
	}
	files := make([]extract.File, len(objects))
	for i, o := range objects {
		files[i] = extract.File{Symbols: o.withPrunedDefinitions(symbols[i]), Lazy: o.awaitsExtraction(), Positions: o.groups}
	}
	var undefined []extract.Name
	for _, name := range sel.set.config.Undefined {
		undefined = append(undefined, extract.Name{Text: name}, extract.Name{Text: name, Host: true})
	}

	extracted := map[*Object]bool{}
	for _, x := range extract.Run(files, undefined) {
		e := Extraction{Member: objects[x.Member], Symbol: x.Name.Text, Backward: x.Backward}
		if x.Referrer != extract.CommandLine {
			e.Referrer = objects[x.Referrer]
		}
		extracted[e.Member] = true
		sel.Extractions = append(sel.Extractions, e)
	}
	sel.Units = slices.DeleteFunc(sel.Units, func(u *Unit) bool {
		out := u.Object.awaitsExtraction() && !extracted[u.Object]
		if out {
			sel.Unextracted = append(sel.Unextracted, u)
		}
		return out
	})
	return nil
}

// awaitsExtraction reports whether the object is in the link only if a reference extracts it. The
// device runtime is never extracted: addRuntimeIfNeeded decides on it.
func (o *Object) awaitsExtraction() bool {
	return o.Lazy && !o.Runtime
}

// Linked returns which of the set's objects are in the link.
func (sel *Selection) Linked() map[*Object]bool {
	linked := map[*Object]bool{}
	for _, o := range sel.set.Objects {
		linked[o] = !o.Lazy && !o.Runtime
	}
	for _, x := range sel.Extractions {
		linked[x.Member] = true
	}
	for _, u := range sel.Units {
		linked[u.Object] = true
	}
	return linked
}

// Symbols returns the global and weak symbols, device and host, of each of the set's objects.
func (sel *Selection) Symbols() ([][]extract.Symbol, error) {
	units := map[*Object][]*Unit{}
	for _, u := range slices.Concat(sel.Units, sel.Unextracted) {
		units[u.Object] = append(units[u.Object], u)
	}
	symbols := make([][]extract.Symbol, len(sel.set.Objects))
	return symbols, parallel.Try(len(symbols), func(i int) (err error) {
		o := sel.set.Objects[i]
		symbols[i], err = o.appendHostSymbols(deviceSymbols(units[o]))
		return err
	})
}

func deviceSymbols(units []*Unit) []extract.Symbol {
	var list []extract.Symbol
	for _, u := range units {
		for _, s := range u.symbols() {
			if s.Bind() != elf.STB_LOCAL {
				list = append(list, extract.Symbol{Name: extract.Name{Text: s.Name}, Defined: s.Defined(), Weak: s.Bind() == elf.STB_WEAK})
			}
		}
	}
	return list
}

func (o *Object) appendHostSymbols(list []extract.Symbol) ([]extract.Symbol, error) {
	var symbols []hostobj.Symbol
	var err error
	switch {
	case o.Kind == KindForeign, o.Host != nil && o.Host.HasCompilerIR():
		symbols, err = hostobj.SymbolsOf(o.Data)
	case o.Host != nil:
		symbols, err = o.Host.Symbols()
	}
	if err != nil && !errors.Is(err, hostobj.ErrUnknownSymbols) {
		return nil, fmt.Errorf("%s: %w", o.Name, err)
	}
	for _, s := range symbols {
		list = append(list, extract.Symbol{Name: extract.Name{Text: s.Name, Host: true}, Defined: s.Defined, Weak: s.Weak})
	}
	if o.Host == nil {
		return list, nil
	}
	// Host code can use a device variable without referring to any host symbol, so each variable in
	// the host references counts as a reference to a device symbol. A pattern that ends in "*"
	// stands for a static variable, which only this object can define.
	for _, name := range o.Host.Variables {
		if !strings.HasSuffix(name, "*") {
			list = append(list, extract.Symbol{Name: extract.Name{Text: name}})
		}
	}
	return list, nil
}
