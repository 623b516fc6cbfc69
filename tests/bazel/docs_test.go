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

// follow does what a page says, in a new workspace that also has the kernels'
// objects in app/. A starlark block that starts with a file's name is added to
// that file. In a console block each "$ " line is run, must print the lines
// shown under it, and must fail if and only if they show an error.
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

// CI runs the other tools itself. Here they only have to exist.
func TestToolsThatTheDocsName(t *testing.T) {
	pages, _ := filepath.Glob(filepath.Join(repository, "docs", "*.md"))
	for _, page := range append(pages, filepath.Join(repository, "README.md")) {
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
