package cli

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

func TestMembersOfTheMachinesLibrariesAgreeWithAr(t *testing.T) {
	t.Parallel()
	harness.NeedPrograms(t, "ar")
	var compared int
	compare := func(path string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() || filepath.Ext(path) != ".a" {
			return nil // the folder may be absent or closed to us
		}
		want, err := exec.Command("ar", "t", path).Output()
		if err != nil {
			return nil // a linker script
		}
		if got, err := exec.Command(cudalink, "ar", "list", path).CombinedOutput(); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%s: got %v\n%.500s\nwant\n%.500s", path, err, got, want)
		}
		// Compiler drivers pass host libraries to the device link too, so the link must be able to read every member.
		if _, err := harness.Run(".", cudalink, "--arch=sm_90", "-o", os.DevNull, path); err != nil {
			t.Error(err)
		}
		compared++
		return nil
	}
	for _, dir := range []string{"/usr/lib", "/usr/lib64", "/usr/local/lib"} {
		check(t, filepath.WalkDir(dir, compare))
	}
	if compared == 0 {
		t.Error("found no library")
	}
	t.Logf("compared %d libraries", compared)
}

// largeArchives writes thin.a and regular.a. In each, the first and last members have device code, and all the others are empty host objects.
func largeArchives(t testing.TB, members int) (dir string) {
	harness.NeedPrograms(t, "as", "sh")
	dir = t.TempDir()
	_, err := harness.Run(dir, "as", os.DevNull, "-o", "empty.o")
	check(t, err)
	object, err := os.ReadFile(filepath.Join(dir, "empty.o"))
	check(t, err)
	paths := []string{filepath.Join(root, "tests/programs/calls/kernel.o")}
	for i := range members - 2 {
		paths = append(paths, fmt.Sprintf("member-%d.o", i))
		check(t, os.WriteFile(filepath.Join(dir, paths[i+1]), object, 0o666))
	}
	paths = append(paths, filepath.Join(root, "tests/programs/calls/scale.o"))
	check(t, os.WriteFile(filepath.Join(dir, "list"), []byte("'"+strings.Join(paths, "'\n'")+"'"), 0o666))
	for _, form := range [][]string{{"--thin", "thin.a", "@list"}, {"regular.a", "thin.a"}} {
		_, err = harness.Run(dir, append([]string{cudalink, "ar", "create"}, form...)...)
		check(t, err)
	}
	return dir
}

func TestALargeThinArchiveNeedsFewOpenFiles(t *testing.T) {
	t.Parallel()
	dir := largeArchives(t, 100_000)
	stats, err := harness.Run(dir, "sh", "-c", `ulimit -n 1024 && exec "$0" --arch=sm_90 -o out thin.a --print-archive-stats=-`, cudalink)
	check(t, err)
	if !strings.Contains(stats, "100000\t100000\tthin.a") {
		t.Errorf("got\n%s", stats)
	}
	_, err = harness.Run(dir, cudalink, "diff", filepath.Join(root, "tests/golden/calls/sm_90.cubin"), "out")
	check(t, err)
}

func BenchmarkMembers(b *testing.B) {
	for _, members := range []int{10_000, 100_000} {
		dir := largeArchives(b, members)
		for _, archive := range []string{"regular.a", "thin.a"} {
			b.Run(fmt.Sprint(archive, "/", members), func(b *testing.B) {
				for b.Loop() {
					_, err := harness.Run(dir, cudalink, "--arch=sm_90", "-o", os.DevNull, archive)
					check(b, err)
				}
			})
		}
	}
}
