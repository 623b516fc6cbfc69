package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/dialect"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
)

// ResourcePrefix starts each line that nvlink -v prints. Scripts look for it.
const ResourcePrefix = "nvlink info    :"

// ResourceUsage returns the lines of nvlink -v for a cubin from either linker, without their prefix:
// one for the program's variables, and then two for each kernel.
func ResourceUsage(linked []byte) ([]string, error) {
	file, err := cubin.Parse(linked)
	if err != nil {
		return nil, err
	}
	origin, err := file.Origin()
	if err != nil {
		return nil, err
	}
	usages := make([]usage, len(file.Sections)) // by section of code; the first is for the whole program
	for i := range file.Sections {
		if s := &file.Sections[i]; !s.IsMercury() {
			addSection(usages, file, s)
		}
	}
	if file.SM() >= cubin.FirstMercurySM { // nvlink then lists no bank, and leaves out the reserved shared memory
		for i := range usages {
			u := &usages[i]
			u.banks, u.shared = nil, u.shared-min(u.shared, cubin.ReservedShared)
		}
	}
	lines := []string{fmt.Sprintf("%d bytes gmem%s", usages[0].global, usages[0].bankList())}
	kernels := slices.DeleteFunc(slices.Clone(file.Symbols), func(s cubin.Symbol) bool { return !s.IsKernel() || !s.InSection() })
	slices.SortFunc(kernels, func(a, b cubin.Symbol) int { return cmp.Compare(b.Section, a.Section) }) // nvlink starts with the last input
	d := dialect.Of(origin.Toolkit)
	for _, s := range kernels {
		u := &usages[s.Section]
		u.barriers = max(u.barriers, uint16(file.Sections[s.Section].Barriers()))
		lines = append(lines, fmt.Sprintf("Function properties for '%s':", s.Name), u.kernelLine(d))
	}
	return lines, nil
}

// A usage is what a kernel needs, or what the whole program does.
type usage struct {
	registers, frame, stack uint32
	barriers                uint16
	global, shared          uint64
	banks                   map[int]uint64
	textures, surfaces      int
}

func addSection(usages []usage, file *cubin.File, s *cubin.Section) {
	if int(s.Info) >= len(usages) {
		return
	}
	u := &usages[s.Info]
	number, isBank := strings.CutPrefix(s.Name, ".nv.constant")
	number, _, _ = strings.Cut(number, ".")
	switch bank, err := strconv.Atoi(number); {
	case isBank && err == nil && s.Size > 0:
		if u.banks == nil {
			u.banks = map[int]uint64{}
		}
		u.banks[bank] = s.Size
	case strings.HasPrefix(s.Name, ".nv.global"):
		u.global += s.Size
	case strings.HasPrefix(s.Name, ".nv.shared."):
		u.shared = s.Size
	case s.Type == cubin.TypeInfo:
		for a := range s.Attributes() {
			addAttribute(usages, file, u, a)
		}
	case strings.HasPrefix(s.Name, ".rel.nv.constant0.") && int(file.Sections[s.Info].Info) < len(usages):
		u = &usages[file.Sections[s.Info].Info]
		for r := range s.Relocations() {
			if r.Type == cubin.RelocationTexture {
				u.textures++
			} else if r.Type == cubin.RelocationSurface {
				u.surfaces++
			}
		}
	}
}

// addAttribute records an attribute of the function whose usage is owner, or of the function that it names.
func addAttribute(usages []usage, file *cubin.File, owner *usage, a cubin.Attribute) {
	if a.Kind == cubin.AttrBarriers {
		owner.barriers = a.Value
	}
	if a.Body.Len() < 2 || int(a.Body.At(0)) >= len(file.Symbols) || !file.Symbols[a.Body.At(0)].IsKernel() || !file.Symbols[a.Body.At(0)].InSection() {
		return
	}
	switch u, value := &usages[file.Symbols[a.Body.At(0)].Section], a.Body.At(1); a.Kind {
	case cubin.AttrRegisters:
		u.registers = value
	case cubin.AttrFrameSize:
		u.frame = value
	case cubin.AttrMinStackSize:
		u.stack = value
	}
}

func (u *usage) bankList() (list string) {
	for _, bank := range slices.Sorted(maps.Keys(u.banks)) {
		list += fmt.Sprintf(", %d bytes cmem[%d]", u.banks[bank], bank)
	}
	return list
}

func (u *usage) kernelLine(d *dialect.Dialect) string {
	if u.stack == propagate.UnknownStack { // recursion has no bound
		u.stack = u.frame
	}
	line := fmt.Sprintf("used %d registers", u.registers)
	if d.PrintsBarriers {
		line += fmt.Sprintf(", used %d barriers", u.barriers)
	}
	// Local variables are on the stack, so no linked kernel has other local memory.
	line += fmt.Sprintf(", %d stack, %d bytes smem%s, 0 bytes lmem", u.stack, u.shared, u.bankList())
	if u.textures > 0 {
		line += fmt.Sprintf(", %d textures", u.textures)
	}
	if u.surfaces > 0 {
		line += fmt.Sprintf(", %d surfaces", u.surfaces)
	}
	return line
}
