//go:build bazel

package bazel

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$")
	fileName  = regexp.MustCompile(`^# (\S*(?:BUILD|MODULE)\.bazel)\n`)
	toolUse   = regexp.MustCompile("(?m)(?:^|`|\\$ )((?:tools|\\.ci)/[\\w/.-]+)([^`#\n]*)")
)

// follow carries out the instructions of a page of the docs. It starts in a new workspace that has
// the example kernels' objects in app/. A starlark block whose first line gives a file's name is
// appended to that file. In a console block, each "$ " line is run as a command. The command must
// print the lines shown under it, and must fail if and only if those lines show an error.
func (u user) follow(t *testing.T, page string) {
	dir := t.TempDir()
	env := u.setUp(t, dir)
	defer u.shutDown(t, dir)
	run(t, dir, "sh", "-c", "mkdir app && cp kernels/*.o kernels/main.cc app")

	commands := 0
	for _, block := range codeBlock.FindAllStringSubmatch(readFile(t, filepath.Join(repository, "docs", page)), -1) {
		language, text := block[1], block[2]
		if name := fileName.FindStringSubmatch(text); language == "starlark" && name != nil {
			old, _ := os.ReadFile(filepath.Join(dir, name[1]))
			writeFile(t, filepath.Join(dir, name[1]), string(old)+text)
		}
		if language != "console" {
			continue
		}
		for _, step := range strings.Split("\n"+text, "\n$ ")[1:] {
			command, shown, _ := strings.Cut(step, "\n")
			cmd := exec.Command("sh", "-c", command)
			cmd.Dir, cmd.Env = dir, env
			output, err := cmd.CombinedOutput()
			if (err != nil) != strings.Contains(shown, "error:") {
				t.Fatalf("%s: %v\n%s", command, err, output)
			}
			for line := range strings.Lines(shown) {
				if !strings.Contains(string(output), strings.TrimSpace(line)) {
					t.Errorf("%s did not print %q:\n%s", command, line, output)
				}
			}
			commands++
		}
	}
	if commands == 0 {
		t.Error("the page shows no commands")
	}
}

// Every tool that a page mentions must exist, and every tools/bazel command that has a label must pass.
// The other tools are not run here, because CI runs them itself.
func TestToolsThatTheDocsName(t *testing.T) {
	var pages []string
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/internals/*.md", "tests/README.md", "tests/*/README.md", "tools/README.md"} {
		found, _ := filepath.Glob(filepath.Join(repository, pattern))
		if len(found) == 0 {
			t.Errorf("no page matches %s", pattern)
		}
		pages = append(pages, found...)
	}
	for _, page := range pages {
		for _, use := range toolUse.FindAllStringSubmatch(readFile(t, page), -1) {
			tool, arguments := strings.TrimSuffix(use[1], "."), strings.TrimSpace(use[2])
			if _, err := os.Stat(filepath.Join(repository, tool)); err != nil {
				t.Errorf("%s: %v", page, err)
			}
			if tool == "tools/bazel" && strings.Contains(arguments, "//") {
				run(t, repository, "sh", "-c", tool+" "+arguments)
			}
		}
	}
}
