package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// blocks returns the contents of a page's code blocks in one language. The page must have some.
func blocks(t *testing.T, page, language string) (all []string) {
	t.Helper()
	harness.WatchRepository(t)
	text, err := os.ReadFile(filepath.Join(root, page))
	check(t, err)
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		all = append(all, string(block[1]))
	}
	if all == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return all
}

// readersFolder returns a new folder with the files that the manual's commands use.
func readersFolder(t *testing.T) string {
	t.Helper()
	harness.NeedPrograms(t, "sh")
	dir := t.TempDir()
	_, err := harness.Run(dir, "sh", "-ec", `for p in calls recursion walkthrough; do cp "$0"/tests/programs/$p/*.o .; done; ln -s "$0"/examples .`, root)
	check(t, err)
	return dir
}

// runShell runs a script with the folder bin first on PATH.
func runShell(dir, bin, script string) (string, error) {
	return harness.Run(dir, "sh", "-ec", "PATH=$1:$PATH; "+script, "sh", bin)
}

// Each "sh" block of these pages must run in a folder of objects.
func TestTheManualsCommandsRun(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"docs/command-line.md", "docs/archives.md", "docs/diagnostics.md", "docs/size.md"} {
		for _, block := range blocks(t, page, "sh") {
			_, err := runShell(readersFolder(t), filepath.Dir(cudalink), block)
			check(t, err)
		}
	}
}

// In a "console" block of these pages, each "$ " line must print exactly the
// lines under it, and must fail if and only if they show an error.
func TestTheManualShowsRealOutput(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"README.md", "docs/architecture.md", "docs/diagnostics.md", "docs/size.md", "docs/verify.md"} {
		for _, block := range blocks(t, page, "console") {
			dir := readersFolder(t)
			for _, step := range regexp.MustCompile(`(?m)^\$ `).Split(block, -1)[1:] {
				command, shown, _ := strings.Cut(step, "\n")
				output, err := runShell(dir, filepath.Dir(cudalink), command)
				if output != shown || (err != nil) != strings.Contains(shown, "error:") {
					t.Errorf("%s: %s printed\n%s(error: %v), but the page shows\n%s", page, command, output, err, shown)
				}
			}
		}
	}
}

func TestTheWalkthroughShowsItsRealSources(t *testing.T) {
	shown := blocks(t, "docs/architecture.md", "cuda")
	for i, name := range []string{"blur.cu", "smooth.cu"} {
		source, err := os.ReadFile(filepath.Join(root, "tests", "programs", "walkthrough", name))
		check(t, err)
		if shown[i] != string(source) {
			t.Errorf("docs/architecture.md does not show %s as it is", name)
		}
	}
}

func TestTheReadmesLinkRunsAfterGoInstall(t *testing.T) {
	t.Parallel()
	install, link, _ := strings.Cut(blocks(t, "README.md", "sh")[0], "\n")
	dir := readersFolder(t)
	_, err := harness.Run(root, "env", "GOBIN="+dir, "GOFLAGS=-buildvcs=false", "sh", "-c", install)
	check(t, err)
	_, err = runShell(dir, dir, link+"./cudalink diff examples/kernels/saxpy.sm_90.cubin saxpy.cubin")
	check(t, err)
}
