package options

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

func parse(args ...string) (*Options, error) {
	return Parse(args, new(mapped.Set))
}

func spelled(o *Options) (args []string) {
	for _, a := range o.Arguments {
		args = append(args, a.String())
	}
	return args
}

func TestSpellings(t *testing.T) {
	const want = "--arch=sm_90 --output-file=x --library-path=a --library-path=b --library=c --undefined=f"
	for _, line := range []string{
		"-arch sm_90 -o x -La -Lb -lc -uf",
		"--arch=sm_90 -o=x -L=a,b -l=c -u f",
		"--arch sm_90 --output-file x -library-path a,b --library c --undefined=f",
	} {
		if o, err := parse(strings.Fields(line)...); err != nil || strings.Join(spelled(o), " ") != want {
			t.Errorf("%s: got %q, %v", line, spelled(o), err)
		}
	}
}

func TestLTOIsNotALibrary(t *testing.T) {
	if o, err := parse("-arch=sm_90", "-o=x", "-lto"); err != nil || !o.Load.LTO || len(o.Load.Inputs) != 0 {
		t.Errorf("got %+v, %v", o.Load, err)
	}
}

func TestHelpFitsTwoScreens(t *testing.T) {
	const screenHeight, screenWidth = 40, 80
	lines := strings.Split(Help(), "\n")
	if len(lines) > 2*screenHeight {
		t.Errorf("it has %d lines", len(lines))
	}
	for _, line := range lines {
		if len(line) > screenWidth {
			t.Errorf("too wide: %s", line)
		}
	}
}

// Each flag must stand in the manual, and one that is not implemented in the right row.
func TestManualListsEveryFlag(t *testing.T) {
	manual, err := os.ReadFile("../../../../docs/command-line.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := strings.Split(string(manual), "\n")
	marks := map[Support]string{Implemented: "", Forwarded: "Passed to nvlink", NoEffect: "No effect", NvlinkOnly: "nvlink does the final link"}
	for _, f := range flags {
		if !slices.ContainsFunc(rows, func(row string) bool {
			named := strings.Contains(row, "`--"+f.name+"`") || strings.Contains(row, "`--"+f.name+"=")
			return named && strings.Contains(row, marks[f.support])
		}) {
			t.Errorf("the manual lacks --%s %s", f.name, marks[f.support])
		}
	}
}

// FuzzParse also checks that the regular form of a command line means the same.
func FuzzParse(f *testing.F) {
	f.Add("-m64 --arch=sm_90,lto_80 --cubin-output=sm_90=x -La,b -lc --start-lib a.o --end-lib -( b.a -) -uf --threads 2")
	f.Add("-arch compute_75 -o x -ghls lcs-aug --device-stack-protector=true -Xptxas -v --kernel-used=k --arch=sm_91")
	f.Fuzz(func(t *testing.T, line string) {
		if strings.Contains(line, "@") || strings.Contains(line, "opt") {
			return // option files have their own target, which opens no paths
		}
		o, err := parse(strings.Split(line, " ")...)
		if err != nil {
			return
		}
		again, err := parse(spelled(o)...)
		if err != nil || !slices.Equal(again.Load.Inputs, o.Load.Inputs) || !slices.Equal(again.Paths(), o.Paths()) {
			t.Fatalf("%q means something else: %v", spelled(o), err)
		}
	})
}

func TestCompressNeverTakesTheNextArgument(t *testing.T) {
	o, err := parse("-arch=sm_90", "--fatbin=x", "--compress", "size")
	if err != nil || o.Compress != "default" || len(o.Load.Inputs) != 1 {
		t.Errorf("got %q, %v, %v", o.Compress, o.Load.Inputs, err)
	}
}
