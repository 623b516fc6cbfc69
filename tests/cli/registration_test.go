package cli

import (
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A hostCPU says how to build and run programs for one CPU.
type hostCPU struct {
	name     string // as --cpu-arch spells it
	machine  elf.Machine
	prefix   string   // of its GCC
	emulator []string // empty for this machine's CPU
	linkers  []string

	assemblerFlags []string
	protections    string // as readelf shows them
	landingPad     string // the instruction, in hexadecimal
}

var hostCPUs = []hostCPU{
	{name: "X86_64", machine: elf.EM_X86_64, linkers: []string{"bfd", "gold", "lld"},
		assemblerFlags: []string{"-Wa,-mrelax-relocations=no"}, protections: "IBT, SHSTK", landingPad: "f30f1efa"},
	{name: "AARCH64", machine: elf.EM_AARCH64, prefix: "aarch64-linux-gnu-", linkers: []string{"bfd", "lld"},
		emulator: []string{"qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"}, protections: "BTI, PAC", landingPad: "5f2403d5"},
}

// Each script in testdata/registration runs for each CPU: on the registration object with each host
// linker, and on the registration source.
func TestRegistration(t *testing.T) {
	t.Parallel()
	for _, cpu := range hostCPUs {
		t.Run(cpu.name, func(t *testing.T) {
			t.Parallel()
			kit := harness.NeedToolkit(t, toolkit.Default)
			harness.NeedPrograms(t, slices.Concat([]string{cpu.prefix + "g++", "ar", "readelf", "sh"}, cpu.emulator[:min(1, len(cpu.emulator))])...)
			units := cpu.compileUnits(t, kit)
			for _, linker := range cpu.linkers {
				t.Run("object-"+linker, func(t *testing.T) { cpu.runScripts(t, kit, units, linker, cpu.writeObject) })
			}
			t.Run("source", func(t *testing.T) { cpu.runScripts(t, kit, units, "bfd", cpu.compileSource) })
		})
	}
}

// compileUnits returns a folder of the files that each script starts with.
func (cpu hostCPU) compileUnits(t *testing.T, kit toolkit.Toolkit) string {
	dir := t.TempDir()
	_, err := harness.Run(dir, "sh", "-ec", `
		nvcc() { "$0" -arch=sm_80 -rdc=true -ccbin "$prefix"g++ -Xcompiler -fPIC "$@"; }
		prefix=$1 units=$2/registration/units
		nvcc -c "$units"/*.cu
		nvcc -c -Xcompiler -fvisibility=hidden "$units"/kernel.cu -o hidden.o
		nvcc -ptx "$units"/triple.cu
		nvcc -cubin triple.ptx
		nvcc -fatbin "$units"/other.cu
		nvcc -dlink --cudadevrt=none kernel.o triple.o -o nvcc_link.o
		"$prefix"gcc -fPIC -c "$2"/support/recorder.c`,
		kit.Tool("nvcc"), cpu.prefix, filepath.Join(root, "tests", "cli", "testdata"))
	check(t, err)
	return dir
}

// runScripts gives the scripts two more commands. "register NAME ARGS" links ARGS for sm_80, and makes
// NAME.o of the registration code. "run PROGRAM ARGS" runs a program of this CPU.
func (cpu hostCPU) runScripts(t *testing.T, kit toolkit.Toolkit, units, linker string, register func(ts *testscript.TestScript, name string, args []string)) {
	t.Parallel()
	useLinker := "-fuse-ld=" + linker
	if linker != "bfd" {
		// A cross compiler looks for lld only under its own prefix, so it is given a folder with an ld.
		harness.NeedPrograms(t, "ld."+linker)
		path, err := toolkit.Program("ld." + linker)
		check(t, err)
		dir := t.TempDir()
		check(t, os.Symlink(path, filepath.Join(dir, "ld")))
		useLinker = "-B" + dir
	}
	testscript.Run(t, testscript.Params{
		Dir: filepath.Join("testdata", "registration"),
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, "CPU="+cpu.name, "CC="+cpu.prefix+"gcc", "CXX="+cpu.prefix+"g++", "LD="+useLinker,
				"PTXAS="+kit.Tool("ptxas"), "CUOBJDUMP="+kit.Tool("cuobjdump"), "LD_LIBRARY_PATH="+env.WorkDir)
			return os.CopyFS(env.WorkDir, os.DirFS(units))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"cudalink": runCudalink,
			"register": func(ts *testscript.TestScript, _ bool, args []string) {
				register(ts, args[0], append([]string{"--arch=sm_80"}, args[1:]...))
			},
			"run": func(ts *testscript.TestScript, _ bool, args []string) {
				args = slices.Concat(cpu.emulator, args)
				ts.Check(ts.Exec(args[0], args[1:]...))
			},
		},
	})
}

func (hostCPU) writeObject(ts *testscript.TestScript, name string, args []string) {
	ts.Check(ts.Exec(cudalink, append(args, "--registration-object="+name+".o")...))
}

// compileSource also checks that the source is strict C and C++.
func (cpu hostCPU) compileSource(ts *testscript.TestScript, name string, args []string) {
	ts.Check(ts.Exec(cudalink, append(args, "--registration-source="+name+".c")...))
	for _, language := range []string{"-x c++", "-std=c89 -Wmissing-prototypes"} {
		ts.Check(ts.Exec(cpu.prefix+"gcc", strings.Fields(language+" -O2 -fPIC -pedantic -Wall -Wextra -Werror -c "+name+".c")...))
	}
}
