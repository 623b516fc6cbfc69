package options

import (
	"cmp"
	"debug/elf"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

func (p *parser) addArch(name string) error {
	prefix, number, _ := strings.Cut(name, "_")
	t, ok := target.Parse("sm_" + number)
	switch {
	case ok && prefix == "compute":
		p.Virtual = append(p.Virtual, t)
	case ok && (prefix == "sm" || prefix == "lto"):
		p.Load.LTO = p.Load.LTO || prefix == "lto"
		if !slices.Contains(p.Targets, t) {
			p.Targets = append(p.Targets, t)
		}
	default:
		return unknownTarget(name)
	}
	return nil
}

func unknownTarget(name string) error {
	digits := strings.TrimFunc(name, func(r rune) bool { return r < '0' || r > '9' })
	number, _ := strconv.Atoi(digits)
	_, suffix, _ := strings.Cut(name, digits)
	all := target.All()
	names := make([]string, len(all))
	for i, t := range all {
		names[i] = t.String()
	}
	d := diag.New("unknown target "+name, "the targets are "+strings.Join(names, ", "))
	if number > 0 {
		distance := func(t target.Target) int {
			d := 2 * max(t.SM-number, number-t.SM)
			if !strings.EqualFold(string(t.Variant), suffix) {
				d++
			}
			return d
		}
		nearest := slices.MinFunc(all, func(a, b target.Target) int { return cmp.Compare(distance(a), distance(b)) })
		d.Notes = slices.Insert(d.Notes, 0, diag.Note{Text: "did you mean " + nearest.String() + "?"})
	}
	return d
}

func (p *parser) addCubinOutput(value string) error {
	name, path, _ := strings.Cut(value, "=")
	if path == "" {
		return fmt.Errorf("--cubin-output needs TARGET=FILE, not %q", value)
	}
	t, ok := target.Parse(name)
	if !ok {
		return unknownTarget(name)
	}
	p.Cubins[t], p.outputTargets = path, append(p.outputTargets, t)
	return nil
}

func (p *parser) addRegistrationSymbol(name string) error {
	if load.Identifier(name) != name || isNumber(name[:1]) {
		return fmt.Errorf("--registration-symbol needs a C identifier, not %q", name)
	}
	if !slices.Contains(p.RegistrationSymbols, name) {
		p.RegistrationSymbols = append(p.RegistrationSymbols, name)
	}
	return nil
}

func (p *parser) setCPU(name string) error {
	names := []string{"X86_64", "AARCH64", "PPC64LE", "RISCV64", "X86", "ARMv7", "unknown"}
	machines := []elf.Machine{elf.EM_X86_64, elf.EM_AARCH64, elf.EM_PPC64, elf.EM_RISCV, elf.EM_386, elf.EM_ARM, elf.EM_NONE}
	err := oneOf("cpu-arch", name, names...)
	if err == nil {
		p.Load.CPU = machines[slices.Index(names, name)]
	}
	return err
}

func (p *parser) setCompress(mode string) error {
	p.Compress = fatbin.Mode(mode)
	return oneOf("compress", p.Compress, fatbin.ModeDefault, fatbin.ModeSize, fatbin.ModeSpeed, fatbin.ModeBalance, fatbin.ModeNone)
}

func oneOf[Name ~string](flag string, value Name, choices ...Name) error {
	if slices.Contains(choices, value) {
		return nil
	}
	names := make([]string, len(choices))
	for i, choice := range choices {
		names[i] = string(choice)
	}
	return diag.New(fmt.Sprintf("--%s cannot be %q", flag, value), "it may be "+strings.Join(names, ", "))
}

func setCount(count *int, flag, value string) error {
	n, err := strconv.ParseUint(value, 10, 16)
	if err != nil {
		return fmt.Errorf("--%s needs a number from 0 to 65535, not %q", flag, value)
	}
	*count = int(n)
	return nil
}

// store and add let each setter in the table of flags fit on one line.

func store[T any](field *T, value T) error {
	*field = value
	return nil
}

func add(list *[]string, values ...string) error {
	*list = append(*list, values...)
	return nil
}

func anything(string) bool { return true }

// isWord keeps a misspelled flag, such as -use-host, from being read as -u with a value.
func isWord(value string) bool { return !strings.Contains(value, "-") }

func isNumber(value string) bool { return strings.Trim(value, "0123456789") == "" }
