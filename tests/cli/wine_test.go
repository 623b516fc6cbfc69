package cli

import (
	"os"
	"os/exec"
	"path/filepath"

	"github.com/rogpeppe/go-internal/testscript"
)

// "wine" builds cudalink.exe in the current folder, and gives the script a Windows of its own in which to run programs.
// It needs the programs wine and lld-link.
func setUpWine(ts *testscript.TestScript, _ bool, _ []string) {
	build := exec.Command("go", "build", "-buildvcs=false", "-o", ts.MkAbs("cudalink.exe"), "./linker/cmd/cudalink")
	build.Dir, build.Env = root, append(os.Environ(), "GOOS=windows", "GOARCH=amd64")
	if printed, err := build.CombinedOutput(); err != nil {
		ts.Fatalf("%v: %s", err, printed)
	}

	prefix := ts.MkAbs("wine")
	ts.Setenv("WINEPREFIX", prefix)
	ts.Setenv("WINEDEBUG", "-all")
	ts.Setenv("WINEDLLOVERRIDES", "mscoree,mshtml=") // or Wine offers to download them
	ts.Defer(func() {
		stop := exec.Command("wineserver", "--kill")
		stop.Env = append(os.Environ(), "WINEPREFIX="+prefix)
		_ = stop.Run() // it fails if the server has ended by itself
	})
	// Wine's own services would keep the output of the first command open.
	ts.Check(ts.Exec("sh", "-c", "{ mkdir wine && wineserver --persistent=60 && wine wineboot --init; } >/dev/null 2>&1"))

	// Go's runtime needs a function that Wine lacks before 8.15. An older function does the same.
	library := filepath.Join(prefix, "drive_c", "windows", "system32", "bcryptprimitives.dll")
	if _, err := os.Stat(library); err != nil {
		ts.Check(os.WriteFile(ts.MkAbs("empty.obj"), append([]byte("\x64\x86"), make([]byte, 18)...), 0o666))
		ts.Check(ts.Exec("lld-link", "/dll", "/noentry", "/out:"+library, "/export:ProcessPrng=advapi32.SystemFunction036", "empty.obj"))
	}
}
