package toolkit

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// bareMachine empties the cache folder and PATH, and then puts the named programs on PATH. It returns the cache folder.
func bareMachine(t *testing.T, programs ...string) string {
	home, bin := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("XDG_CACHE_HOME", home)
	t.Setenv("PATH", bin)
	for _, program := range programs {
		if err := os.WriteFile(filepath.Join(bin, program), nil, 0o777); err != nil {
			t.Fatal(err)
		}
	}
	return home
}

// pretendInstalled marks an empty folder as the named toolkit.
func pretendInstalled(t *testing.T, name string) Toolkit {
	root, err := cache.Folder(cacheName(name), fmt.Sprint(recipes[name]), func(string) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	return Toolkit(root)
}

func checkMends(t *testing.T, err error, command string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), "run: "+command) {
		t.Errorf("want an error that says to run %s, got %v", command, err)
	}
}

func TestAMissingToolIsAnErrorThatNamesItsInstaller(t *testing.T) {
	home := bareMachine(t)
	_, err := Find(Default)
	checkMends(t, err, "go run ./tools/toolkit/install "+Default)
	_, err = Program("ld.lld")
	checkMends(t, err, "tools/debian/install lld")
	if written, _ := os.ReadDir(home); len(written) > 0 {
		t.Errorf("looking for a toolkit wrote %v", written)
	}
}

// A cache folder may outlive the system that filled it.
func TestAToolkitIsFoundOnlyWithItsHostCompiler(t *testing.T) {
	bareMachine(t, "g++-12")
	want := pretendInstalled(t, "12.8")
	if got, err := Find("12.8"); got != want || err != nil {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
	pretendInstalled(t, "11.8")
	_, err := Find("11.8")
	checkMends(t, err, "go run ./tools/toolkit/install 11.8")
}

func TestAPlanListsOnlyWhatIsMissing(t *testing.T) {
	home := bareMachine(t, "dot")
	pretendInstalled(t, Default)
	plan, err := Missing([]string{Default, "11.8"}, []string{"dot", "llvm-ar", "llvm-objcopy"})
	if err != nil || !slices.Equal(plan.Toolkits, []string{"11.8"}) || !slices.Equal(plan.Packages, []string{"g++-11", "llvm"}) {
		t.Errorf("got %#v and %v", plan, err)
	}
	for _, want := range []string{"apt-get: g++-11 llvm\n", home, "toolkits: 11.8\n"} {
		if !strings.Contains(plan.String(), want) {
			t.Errorf("want %q in\n%s", want, plan)
		}
	}
	plan, err = Missing(nil, []string{"aarch64-linux-gnu-gcc"})
	if err != nil || !slices.Equal(plan.Packages, []string{"gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross"}) {
		t.Errorf("the cross compiler needs its C library, but got %#v and %v", plan, err)
	}
	if plan, err := Missing([]string{Default}, []string{"dot"}); err != nil || plan.String() != "" {
		t.Errorf("nothing is missing, but got %q and %v", plan, err)
	}
}
