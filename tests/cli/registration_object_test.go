package cli

import (
	"debug/elf"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// wholeObject writes a registration object that has every function of the CPU's listing. The inputs
// are checked-in objects, relabelled for that CPU, since cudalink reads none of their host code.
func (cpu hostCPU) wholeObject(t *testing.T, dir string) string {
	const atMachine = 18
	for _, path := range []string{"tests/rules/objects/saxpy_hidden.o", "examples/kernels/scale.o", "examples/kernels/unused.o"} {
		data, err := os.ReadFile(filepath.Join(root, path))
		check(t, err)
		data[atMachine] = byte(cpu.machine)
		check(t, os.WriteFile(filepath.Join(dir, filepath.Base(path)), data, 0o666))
	}
	_, err := harness.Run(dir, cudalink, "--arch=sm_90", "--dynamic-host", "saxpy_hidden.o", "scale.o", "--start-lib", "unused.o", "--end-lib", "--registration-object=ours.o")
	check(t, err)
	return filepath.Join(dir, "ours.o")
}

// describeFunctions returns each function's bytes, relocations and rules for unwinding, by name.
func describeFunctions(t *testing.T, path string) map[string]string {
	file, err := elf.Open(path)
	check(t, err)
	defer file.Close()
	symbols, err := file.Symbols()
	check(t, err)
	code, err := file.Section(".text").Data()
	check(t, err)
	tables, err := harness.Run(".", "readelf", "-W", "--relocs", "--debug-dump=frames-interp", path)
	check(t, err)
	relocations := regexp.MustCompile(`(?s)'\.rela\.text'.*?\n\n`).FindString(tables)

	// The numbers at the start of lines are offsets in .text. Those in a function are made relative to it.
	linesWithin := func(text, pattern string, start, end uint64) (lines string) {
		for _, m := range regexp.MustCompile(`(?m)^([0-9a-f]{16}) +`+pattern).FindAllStringSubmatch(text, -1) {
			var offset uint64
			if _, err := fmt.Sscanf(m[1], "%x", &offset); err == nil && offset >= start && offset < end {
				lines += fmt.Sprintln(offset-start, m[2:])
			}
		}
		return lines
	}
	functions := map[string]string{}
	for _, m := range regexp.MustCompile(`pc=(\w+)\.\.(\w+)\n((?: +LOC.*\n)(?:\w+ .*\n)*)?`).FindAllStringSubmatch(tables, -1) {
		var start, end uint64
		_, err := fmt.Sscanf(m[1]+" "+m[2], "%x %x", &start, &end)
		check(t, err)
		i := slices.IndexFunc(symbols, func(s elf.Symbol) bool {
			return s.Value == start && int(s.Section) < len(file.Sections) && file.Sections[s.Section].Name == ".text" && strings.Contains(s.Name, "cuda")
		})
		if i >= 0 {
			heading, _, _ := strings.Cut(m[3], "\n")
			functions[symbols[i].Name] = fmt.Sprintf("%x\n%s%s\n%s", code[start:end],
				linesWithin(relocations, `\w+ (R_\w+) +\w+ (.*)`, start, end), heading, linesWithin(m[3], `(.*)`, start, end))
		}
	}
	return functions
}

// cudalink takes each instruction's bytes from a comment in the listing. An assembler must agree with them.
func TestTheRegistrationObjectHasTheCodeOfItsListing(t *testing.T) {
	t.Parallel()
	for _, cpu := range hostCPUs {
		t.Run(cpu.name, func(t *testing.T) {
			harness.NeedPrograms(t, cpu.prefix+"g++", "readelf")
			harness.WatchRepository(t)
			dir := t.TempDir()
			listing, err := os.ReadFile(filepath.Join(root, "linker/internal/output/register/listings", strings.ToLower(cpu.name)+".s"))
			check(t, err)
			// A reference to a weak function gets a relocation, as every reference does in cudalink's object.
			labels := regexp.MustCompile(`(?m)^(cudalink_\w+):`)
			check(t, os.WriteFile(filepath.Join(dir, "theirs.s"), labels.ReplaceAll(listing, []byte(".weak $1\n$1:")), 0o666))
			_, err = harness.Run(dir, slices.Concat([]string{cpu.prefix + "g++", "-c", "theirs.s"}, cpu.assemblerFlags)...)
			check(t, err)

			ours, theirs := describeFunctions(t, cpu.wholeObject(t, dir)), describeFunctions(t, filepath.Join(dir, "theirs.o"))
			if want := len(labels.FindAll(listing, -1)); len(theirs) != want {
				t.Errorf("found %d of the listing's %d functions", len(theirs), want)
			}
			for name, got := range ours {
				if strings.HasPrefix(name, "__cudaRegisterLinkedBinary") {
					ours["cudalink_entry"] = got
				}
			}
			// Each module has a copy of that function, in which the relocations name other symbols.
			symbols := regexp.MustCompile(`(R_\w+) .*`)
			for _, functions := range []map[string]string{ours, theirs} {
				functions["cudalink_entry"] = symbols.ReplaceAllString(functions["cudalink_entry"], "$1")
			}
			// cudalink's data has no symbols, so its relocations name a section. The scripts test what they point at.
			data := regexp.MustCompile(`(R_\w+) (\.|__nv_|cudalink_(handle|arrived|module|program|missing|forwarding|left_out)).*`)
			for name, want := range theirs {
				ours[name], want = data.ReplaceAllString(ours[name], "$1 data"), data.ReplaceAllString(want, "$1 data")
				if ours[name] != want {
					t.Errorf("cudalink's %s is\n%s\nbut the assembler's is\n%s", name, ours[name], want)
				}
			}
		})
	}
}

// A host link keeps a protection only if every object has its note.
func TestTheRegistrationObjectKeepsTheHostsProtections(t *testing.T) {
	t.Parallel()
	for _, cpu := range hostCPUs {
		t.Run(cpu.name, func(t *testing.T) {
			harness.NeedPrograms(t, cpu.prefix+"g++", "readelf")
			dir := t.TempDir()
			_, err := harness.Run(dir, cpu.prefix+"g++", "-shared", "-nostdlib", "-Wl,--fatal-warnings,-z,text", cpu.wholeObject(t, dir), "-o", "libours.so")
			check(t, err)
			facts, err := harness.Run(dir, "readelf", "-W", "--notes", "--segments", "libours.so")
			check(t, err)
			for _, want := range []string{cpu.protections, `GNU_STACK .* RW  `} {
				if !regexp.MustCompile(want).MatchString(facts) {
					t.Errorf("readelf does not show %q:\n%s", want, facts)
				}
			}

			// Calls between libraries are indirect, so each function that they reach must start with a landing pad.
			for name, f := range describeFunctions(t, filepath.Join(dir, "ours.o")) {
				isReached := strings.HasPrefix(name, "__cuda") || name == "cudalink_unregister" || name == "cudalink_check_arrivals"
				if isReached && !strings.HasPrefix(f, cpu.landingPad) {
					t.Errorf("%s has no landing pad:\n%s", name, f)
				}
			}
		})
	}
}
