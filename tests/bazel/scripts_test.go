//go:build bazel

package bazel

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/cudalink/cudalink/tools/toolkit"
	"github.com/rogpeppe/go-internal/testscript"
)

// A user stands for someone whose module depends on the rules. All of a user's workspaces share one
// output base, one at a time, and use a prebuilt linker. That lets each workspace start in seconds.
type user struct {
	bin        string // holds bazel, buildozer and cudalink
	clone      string
	cuda       string
	outputBase string
}

func newUser(t *testing.T) user {
	cuda, err := toolkit.Find(toolkit.Default)
	check(t, err)
	u := user{bin: t.TempDir(), clone: copyCheckout(t), cuda: string(cuda), outputBase: newOutputBase(t)}
	run(t, repository, "env", "CGO_ENABLED=0", "go", "build", "-o", u.bin, "./linker/cmd/cudalink")
	check(t, os.Symlink(run(t, repository, "go", "tool", "-n", "buildozer"), filepath.Join(u.bin, "buildozer")))

	// The wrapper takes itself off PATH, where tools/bazel would mistake it for the user's Bazel.
	writeFile(t, filepath.Join(u.bin, "bazel"), "#!/bin/sh\nPATH="+quote(u.pathWithoutBin())+
		" exec "+quote(filepath.Join(u.clone, "tools/bazel"))+" --output_base="+quote(u.outputBase)+` "$@"`+"\n")
	return u
}

func (u user) pathWithoutBin() string { return filepath.Join(u.cuda, "bin") + ":" + os.Getenv("PATH") }

// setUp makes a workspace with the examples' kernels in kernels/, and returns
// the environment for commands in it.
func (u user) setUp(t *testing.T, dir string) []string {
	newWorkspace(t, dir)
	writeFile(t, filepath.Join(dir, "MODULE.bazel"), smokeModule(t, localOverride, u.clone)+registerPrebuilt)
	writePrebuilt(t, dir, filepath.Join(u.bin, "cudalink"))
	check(t, os.CopyFS(filepath.Join(dir, "kernels"), os.DirFS("../../examples/kernels")))
	return append(os.Environ(), "PATH="+u.bin+":"+u.pathWithoutBin(), "CUDA="+u.cuda, "REPOSITORY="+u.clone)
}

func (u user) shutDown(t *testing.T, dir string) {
	run(t, dir, filepath.Join(u.bin, "bazel"), "shutdown")
}

var buildozerCommand = regexp.MustCompile(`buildozer '.*`)

// mend is a script command. It runs the buildozer command that the previous command suggested in its error.
func mend(ts *testscript.TestScript, _ bool, _ []string) {
	command := buildozerCommand.FindString(ts.ReadFile("stderr"))
	if command == "" {
		ts.Fatalf("no buildozer command was printed")
	}
	ts.Check(ts.Exec("sh", "-c", command))
}

func TestAsUser(t *testing.T) {
	u := newUser(t)
	scripts, _ := filepath.Glob("testdata/*.txtar")
	for _, script := range scripts {
		// Each script gets its own call, because testscript would run them in parallel and they share an output base.
		t.Run("script", func(t *testing.T) {
			testscript.Run(t, testscript.Params{
				Files: []string{script},
				Cmds:  map[string]func(*testscript.TestScript, bool, []string){"mend": mend},
				Setup: func(env *testscript.Env) error {
					env.Cd = filepath.Join(env.WorkDir, "workspace")
					env.Vars = append(env.Vars, u.setUp(t, env.Cd)...)
					env.Defer(func() { u.shutDown(t, env.Cd) })
					return nil
				},
			})
		})
	}
	for _, page := range []string{"rules.md", "migrating.md"} {
		t.Run(page, func(t *testing.T) { u.follow(t, page) })
	}

	// Unlike the workspaces above, the clone has only its own .bazelrc to help it in an awkward folder.
	t.Run("examples in the clone", func(t *testing.T) {
		defer u.shutDown(t, u.clone)
		writePrebuilt(t, u.clone, filepath.Join(u.bin, "cudalink"))
		run(t, u.clone, filepath.Join(u.bin, "bazel"), "test", "--extra_toolchains=//prebuilt:toolchain", "//examples/...")
	})
}
