package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// A Program is all the device code that the host linker will be given.
type Program struct {
	Targets    []target.Target
	NeedsPTX   bool   // the link has a virtual target
	Embedded   []byte // the fatbins of the registration code, of which the link's own is the first
	Compressed []byte // the same, as --compress would write them
	Objects    []HostObject
	Label      func(input string) string
}

// A HostObject is an input that carries device code into the program.
type HostObject struct {
	Name     string
	Sections []hostobj.FatbinSection
}

// DeviceBytes says where a program's device bytes go. docs/diagnostics.md describes the fields.
type DeviceBytes struct {
	Total        uint64        `json:"total"`
	LinkedCubins []linkedCubin `json:"linkedCubins"`
	carried
	Savings []saving  `json:"savings"`
	Inputs  []carrier `json:"inputs"` // most bytes first
}

type linkedCubin struct {
	Target string `json:"target"`
	Bytes  uint64 `json:"bytes"`
}

// carried sorts the bytes that are not linked cubins. An image's header counts as part of it.
type carried struct {
	RelocatableCubins uint64 `json:"relocatableCubins"`
	PTX               uint64 `json:"ptx"`
	LTO               uint64 `json:"lto"`
	OrdinaryFatbins   uint64 `json:"ordinaryFatbins"`
	Other             uint64 `json:"other"`
}

// carriedNames are in the order of carried.amounts.
var carriedNames = [...]string{"Relocatable cubins", "PTX", "LTO code", "Ordinary fatbins", "Headers and the rest"}

func (c *carried) amounts() [len(carriedNames)]*uint64 {
	return [...]*uint64{&c.RelocatableCubins, &c.PTX, &c.LTO, &c.OrdinaryFatbins, &c.Other}
}

type carrier struct {
	Name  string `json:"name"`
	Label string `json:"label,omitempty"`
	Bytes uint64 `json:"bytes"`
	carried
}

type saving struct {
	Option string `json:"option"`
	Bytes  uint64 `json:"bytes"`
}

// Measure adds up the program's fatbins. It finds each saving by running the code of that option.
func (p *Program) Measure() *DeviceBytes {
	d := &DeviceBytes{Total: uint64(len(p.Embedded)), LinkedCubins: []linkedCubin{}, Inputs: []carrier{}, Savings: p.savings()}
	d.Other = d.Total
	for i, f := range readableFatbins(p.Embedded) {
		if i > 0 {
			d.sortImages(f)
			continue
		}
		for image, size := range f.StoredSizes() {
			d.LinkedCubins, d.Other = append(d.LinkedCubins, linkedCubin{image.Target.String(), size}), d.Other-size
		}
	}
	for _, o := range p.Objects {
		if in := p.measure(o); in.Bytes > 0 {
			d.Total, d.Inputs = d.Total+in.Bytes, append(d.Inputs, in)
			for i, amount := range in.amounts() {
				*d.amounts()[i] += *amount
			}
		}
	}
	slices.SortStableFunc(d.Inputs, func(a, b carrier) int { return cmp.Compare(b.Bytes, a.Bytes) })
	return d
}

func (p *Program) measure(o HostObject) carrier {
	in := carrier{Name: o.Name, Label: p.Label(o.Name)}
	for _, s := range o.Sections {
		size := uint64(len(s.Data))
		in.Bytes += size
		if s.Name == hostobj.LinkedSection {
			in.OrdinaryFatbins += size
			continue
		}
		in.Other += size
		for _, f := range readableFatbins(s.Data) {
			in.sortImages(f)
		}
	}
	return in
}

// sortImages moves the images of a relocatable fatbin from Other to their own kinds.
func (c *carried) sortImages(f fatbin.Fatbin) {
	kinds := map[fatbin.Kind]*uint64{fatbin.Cubin: &c.RelocatableCubins, fatbin.PTX: &c.PTX, fatbin.NVVM: &c.LTO}
	for image, size := range f.StoredSizes() {
		if amount := kinds[image.Kind]; amount != nil {
			*amount, c.Other = *amount+size, c.Other-size
		}
	}
}

// readableFatbins returns nothing for a damaged section. A link does not read ordinary fatbins, so
// damage to one must not fail its report.
func readableFatbins(section []byte) []fatbin.Fatbin {
	fatbins, _ := fatbin.Parse(section)
	return fatbins
}

func (p *Program) savings() []saving {
	compressed := slices.MinFunc([][]byte{p.Embedded, p.Compressed}, func(a, b []byte) int { return cmp.Compare(len(a), len(b)) })
	byCompressing := uint64(len(p.Embedded) - len(compressed))
	var savings []saving
	if byCompressing > 0 {
		savings = append(savings, saving{"--compress", byCompressing})
	}
	if len(p.Targets) == 0 { // the driver needs all the rest
		return append(savings, saving{"prune", p.pruned(p.Embedded, fatbin.Pruning{})})
	}
	var names []string
	for _, t := range p.Targets {
		names = append(names, t.String())
	}
	list := strings.Join(names, ",")
	prune := "prune --linked=" + list
	savings = append(savings,
		saving{prune, p.pruned(p.Embedded, fatbin.Pruning{Linked: p.Targets})},
		saving{prune + " --arch=" + list, p.pruned(p.Embedded, fatbin.Pruning{Linked: p.Targets, GPUs: p.Targets})})
	if !p.NeedsPTX {
		savings = append(savings, saving{prune + " --drop-ptx", p.pruned(p.Embedded, fatbin.Pruning{Linked: p.Targets, DropPTX: true})})
	}
	all := fatbin.Pruning{Linked: p.Targets, GPUs: p.Targets, DropPTX: !p.NeedsPTX}
	return append(savings, saving{"all of these", byCompressing + p.pruned(compressed, all)})
}

// pruned returns how many bytes a pruning removes from the inputs and from the registration code.
func (p *Program) pruned(embedded []byte, pruning fatbin.Pruning) (total uint64) {
	sections := []hostobj.FatbinSection{{Name: hostobj.LinkedSection, Data: embedded}}
	for _, o := range p.Objects {
		sections = append(sections, o.Sections...)
	}
	saved := make([]uint64, len(sections))
	parallel.For(len(sections), func(i int) {
		prune := pruning.Relocatable
		if sections[i].Name == hostobj.LinkedSection {
			prune = pruning.Finished
		}
		for _, f := range readableFatbins(sections[i].Data) {
			if left, err := prune(f); err == nil {
				saved[i] += uint64(len(f.Bytes) - len(left.Bytes))
			}
		}
	})
	for _, n := range saved {
		total += n
	}
	return total
}

// A part is one row of the table of where the bytes go.
type part struct {
	name  string
	bytes uint64
}

// parts returns the rows that are not empty.
func (d *DeviceBytes) parts() (parts []part) {
	for _, c := range d.LinkedCubins {
		parts = append(parts, part{"Linked cubin for " + c.Target, c.Bytes})
	}
	for i, amount := range d.amounts() {
		if *amount > 0 {
			parts = append(parts, part{carriedNames[i], *amount})
		}
	}
	return parts
}

// largestInputs returns the inputs that the text and the page show.
func (d *DeviceBytes) largestInputs() []carrier {
	const shown = 10
	return d.Inputs[:min(len(d.Inputs), shown)]
}

// inputColumns are the headings of carrier.columns.
var inputColumns = [...]string{"Bytes", "Cubins", "PTX", "LTO", "Ordinary"}

func (in *carrier) columns() [len(inputColumns)]uint64 {
	return [...]uint64{in.Bytes, in.RelocatableCubins, in.PTX, in.LTO, in.OrdinaryFatbins}
}
