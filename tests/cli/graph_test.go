package cli

import (
	"bytes"
	"debug/elf"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

var graphs = flag.Int("graphs", 20, "how many random symbol graphs to compare with ld.lld")

// cudalink must extract the same archive members as ld.lld. The test makes a random graph of definitions
// and references twice, as cubins and as host objects, and compares what the two linkers extract.
func TestExtractionAgreesWithLLD(t *testing.T) {
	t.Parallel()
	kit := harness.NeedToolkit(t, toolkit.Default)
	harness.NeedPrograms(t, "ld.lld")
	var extracted, left int
	for seed := range *graphs {
		g := graph{T: t, Rand: rand.New(rand.NewPCG(uint64(seed), 0)), dir: t.TempDir(), ptxas: kit.Tool("ptxas")}
		args := g.commandLine()
		want := g.linked("host", "ld.lld", append([]string{"--allow-multiple-definition", "--unresolved-symbols=ignore-all"}, args...))
		got := g.linked("device", cudalink, append([]string{"--arch=sm_90", "--no-whole-archive"}, args...))
		if !slices.Equal(got, want) {
			t.Errorf("seed %d: %s\ngot  %q\nwant %q", seed, args, got, want)
		}
		extracted, left = extracted+len(want)-(g.files-g.lazy), left+g.files-len(want)
	}
	if extracted == 0 || left == 0 {
		t.Errorf("the graphs are trivial: %d members extracted, %d left", extracted, left)
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A graph writes random objects and archives. Each file has a cubin form in the folder "device", and a
// host form with the same name and the same symbols in the folder "host".
type graph struct {
	*testing.T
	*rand.Rand
	dir, ptxas  string
	files, lazy int
}

const symbolCount = 14

func (g *graph) run(side string, command ...string) {
	check(g, os.MkdirAll(filepath.Join(g.dir, side), 0o777))
	_, err := harness.Run(filepath.Join(g.dir, side), command...)
	check(g, err)
}

func (g *graph) commandLine() []string {
	args := []string{"-o", "out", "--trace"}
	if g.IntN(3) == 0 {
		args = append(args, "-u", fmt.Sprint("f", g.IntN(symbolCount)))
	}
	loose := g.IntN(5)
	for i := range 5 {
		switch kind := g.IntN(6); {
		case i == loose || kind == 0:
			args = append(args, g.objects(1)...)
		case kind == 1:
			g.lazy += 2
			args = slices.Concat(args, []string{"--start-lib"}, g.objects(2), []string{"--end-lib"})
		case kind == 2:
			args = append(args, "--whole-archive", g.archive(1), "--no-whole-archive")
		default:
			g.lazy += 3
			args = append(args, g.archive(3))
		}
	}
	return args
}

func (g *graph) archive(members int) string {
	command := append([]string{"ar", "rcs", fmt.Sprintf("lib%d.a", g.files)}, g.objects(members)...)
	g.run("device", command...)
	g.run("host", command...)
	return command[2]
}

func (g *graph) objects(count int) (names []string) {
	for range count {
		name := fmt.Sprintf("m%d.o", g.files)
		g.files++
		g.writeHost(name, g.writeDevice(name))
		names = append(names, name)
	}
	return names
}

// writeDevice makes a cubin that defines some functions and calls others, and returns its symbols.
func (g *graph) writeDevice(name string) (symbols []elf.Symbol) {
	used, defined := g.Perm(symbolCount)[:2+g.IntN(4)], 1+g.IntN(2)
	ptx, calls := ".version 8.0\n.target sm_90\n.address_size 64\n", ""
	for _, n := range used[defined:] {
		ptx, calls = ptx+fmt.Sprintf(".extern .func f%d();\n", n), calls+fmt.Sprintf("call f%d; ", n)
	}
	for _, n := range used[:defined] {
		ptx += fmt.Sprintf(".visible .func f%d() { %s ret; }\n", n, calls)
	}
	g.run("device", g.ptxas, "-c", "-arch=sm_90", "-o", name, "--input-as-string", ptx)

	// PTX has no weak references, so the bindings are changed afterwards.
	path := filepath.Join(g.dir, "device", name)
	data, err := os.ReadFile(path)
	check(g, err)
	file, err := elf.NewFile(bytes.NewReader(data))
	check(g, err)
	all, err := file.Symbols()
	check(g, err)
	for i, s := range all {
		if elf.ST_TYPE(s.Info) != elf.STT_FUNC {
			continue
		}
		if g.IntN(4) == 0 {
			const infoOffset = 4
			s.Info = elf.ST_INFO(elf.STB_WEAK, elf.STT_FUNC)
			data[int(file.Section(".symtab").Offset)+(i+1)*elf.Sym64Size+infoOffset] = s.Info
		}
		symbols = append(symbols, s)
	}
	check(g, os.WriteFile(path, data, 0o666))
	return symbols
}

func (g *graph) writeHost(name string, symbols []elf.Symbol) {
	var source string
	for _, s := range symbols {
		source += map[elf.SymBind]string{elf.STB_GLOBAL: ".globl ", elf.STB_WEAK: ".weak "}[elf.ST_BIND(s.Info)] + s.Name + "\n"
		if s.Section == elf.SHN_UNDEF {
			source += ".quad " + s.Name + "\n"
		} else {
			source += s.Name + ":\n"
		}
	}
	path := filepath.Join(g.dir, "source.s")
	check(g, os.WriteFile(path, []byte(".data\n"+source), 0o666))
	g.run("host", "as", path, "-o", name)
}

// linked runs a linker, and returns the objects that its --trace lists. They are sorted, and members are written as "lib.a:member.o".
func (g *graph) linked(side, linker string, args []string) []string {
	command := exec.Command(linker, args...)
	command.Dir = filepath.Join(g.dir, side)
	trace, _ := command.Output() // a random graph has undefined and duplicate symbols
	objects := strings.Fields(strings.NewReplacer("(", ":", ")", "").Replace(string(trace)))
	if len(objects) == 0 {
		g.Fatalf("%s traced nothing", command)
	}
	slices.Sort(objects)
	return objects
}
