package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// Each "sh" block of these pages must run in a folder of objects.
func TestTheManualsCommandsRun(t *testing.T) {
	t.Parallel()
	for _, page := range []string{"command-line.md", "archives.md", "diagnostics.md"} {
		text, err := os.ReadFile(filepath.Join(root, "docs", page))
		check(t, err)
		blocks := regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(text, -1)
		if len(blocks) == 0 {
			t.Errorf("%s shows no commands", page)
		}
		for _, block := range blocks {
			const setUp = `PATH=$1:$PATH; cp "$2"/calls/*.o "$2"/recursion/*.o .; `
			_, err := harness.Run(t.TempDir(), "sh", "-ec", setUp+string(block[1]), "sh", filepath.Dir(cudalink), filepath.Join(root, "tests", "programs"))
			check(t, err)
		}
	}
}

func TestTheReadmesLinkRunsAfterGoInstall(t *testing.T) {
	t.Parallel()
	text, err := os.ReadFile(filepath.Join(root, "README.md"))
	check(t, err)
	install, link := regexp.MustCompile("`(go install .*?)`").FindSubmatch(text), regexp.MustCompile(`(?m)^cudalink -.*`).Find(text)
	if install == nil || link == nil {
		t.Fatal("the README shows no such commands")
	}
	dir := t.TempDir()
	_, err = harness.Run(root, "env", "GOBIN="+dir, "GOFLAGS=-buildvcs=false", "sh", "-c", string(install[1]))
	check(t, err)
	check(t, os.Symlink(filepath.Join(root, "examples"), filepath.Join(dir, "examples")))
	_, err = harness.Run(dir, "sh", "-c", "./"+string(link)+" && ./cudalink diff examples/kernels/saxpy.sm_90.cubin saxpy.cubin")
	check(t, err)
}
