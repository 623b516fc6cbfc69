// Package diagnostics tests what cudalink says about a link, word for word.
//
// Each file in testdata holds a transcript of commands and their output, followed by source files.
// The test compiles each source to a cubin of the same name, adding the flags on its "// flags:"
// line. It then runs the commands, and compares what they print with the transcript. nvlink runs each
// link too. The two linkers must agree on whether the link fails, on whether it warns about the
// stack, and on the cubin. To rewrite the transcripts, pass -update.
package diagnostics

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/diff"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

var update = flag.Bool("update", false, "rewrite the transcripts with what cudalink prints")

const (
	prompt = "$ cudalink "
	arch   = "-arch=sm_90"
)

func TestTranscripts(t *testing.T) {
	cudalink := harness.Cudalink(t)
	paths, err := filepath.Glob(filepath.Join("testdata", "*.txtar"))
	if err != nil || len(paths) == 0 {
		t.Fatal("no transcripts", err)
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".txtar")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := compile(t, name)
			var got strings.Builder
			for line := range strings.Lines(string(p.Comment)) {
				if args, ok := strings.CutPrefix(line, prompt); ok {
					got.WriteString(line + p.link(t, cudalink, strings.Fields(args)))
				} else if strings.HasPrefix(line, "##") {
					got.WriteString(line)
				}
			}
			if *update {
				p.Comment = []byte(got.String())
				if err := os.WriteFile(path, txtar.Format(p.Archive), 0o666); err != nil {
					t.Fatal(err)
				}
			} else if d := diff.Diff(path, p.Comment, "got", []byte(got.String())); d != nil {
				t.Errorf("%s", d)
			}
		})
	}
}

// A program is a transcript whose sources have been compiled.
type program struct {
	*txtar.Archive
	dir string
	kit toolkit.Toolkit
}

func compile(t *testing.T, name string) program {
	t.Helper()
	archive, err := txtar.ParseFile(filepath.Join("testdata", name+".txtar"))
	if err != nil {
		t.Fatal(err)
	}
	kit := harness.NeedToolkit(t, toolkit.Default)
	dir, err := cache.Folder(filepath.Join("diagnostics", name), fmt.Sprint(kit, archive.Files), func(dir string) error {
		if err := txtar.Write(archive, dir); err != nil {
			return err
		}
		for _, f := range archive.Files {
			base, kind, _ := strings.Cut(f.Name, ".")
			command, source := map[string][]string{"cu": {kit.Tool("nvcc"), "-cubin", "-rdc=true"}, "ptx": {kit.Tool("ptxas"), "-c"}}[kind], string(f.Data)
			if command == nil {
				continue
			}
			if rest, ok := strings.CutPrefix(source, "// flags:"); ok {
				flags, _, _ := strings.Cut(rest, "\n")
				command = append(command, strings.Fields(flags)...)
			}
			if _, err := harness.Run(dir, append(command, arch, f.Name, "-o", base+".cubin")...); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return program{archive, dir, kit}
}

// run returns what a command prints, with source files named relative to the program.
func (p program) run(t *testing.T, command string, args ...string) (printed string, status int) {
	t.Helper()
	cmd := exec.Command(command, args...)
	cmd.Dir = p.dir
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(out), p.dir+"/", ""), cmd.ProcessState.ExitCode()
}

// link runs one command of a transcript, and returns what cudalink prints. It also checks that nvlink has the same outcome.
func (p program) link(t *testing.T, cudalink string, args []string) string {
	t.Helper()
	ours, theirs := filepath.Join(t.TempDir(), "cudalink.cubin"), filepath.Join(t.TempDir(), "nvlink.cubin")
	printed, status := p.run(t, cudalink, append([]string{arch, "-o", ours}, args...)...)
	common := slices.DeleteFunc(slices.Clone(args), func(arg string) bool {
		return slices.Contains([]string{"-Map", "--report", "--why-live", "--verify", "--full-names"}, strings.Split(arg, "=")[0])
	})
	reference, referenceStatus := p.run(t, p.kit.Tool("nvlink"), append([]string{arch, "-o", theirs}, common...)...)
	switch {
	case status != 0 && status != 1, (status == 0) != (referenceStatus == 0):
		t.Errorf("%v: cudalink exits with %d, nvlink with %d:\n%s%s", args, status, referenceStatus, printed, reference)
	case status != 0:
	case strings.Contains(printed, "warning: stack") != strings.Contains(reference, "warning : Stack"):
		t.Errorf("%v: only one linker warns:\n%s%s", args, printed, reference)
	default:
		if _, err := harness.Run(p.dir, slices.Concat([]string{cudalink, "diff", theirs, ours, "--", arch}, common)...); err != nil {
			t.Errorf("%v: %v", args, err)
		}
	}
	return printed
}
