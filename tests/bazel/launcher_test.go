//go:build bazel

package bazel

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

// fakeProgram returns a script that prints the name, and each of its arguments in brackets.
func fakeProgram(name string) string {
	return "#!/bin/sh\nprintf " + name + "; printf ' [%s]' \"$@\"\n"
}

// A machine has a clone whose offline Bazel is a fake, and a PATH, a home and a cache of its own.
// Its Bazelisk downloads from a server on loopback.
type machine struct {
	clone, bin, cache string
	env               []string
	hasBazel          atomic.Bool // whether the server has a Bazel to download
	requests          atomic.Int32
}

func newMachine(t *testing.T, programs ...string) *machine {
	top := awkwardFolder(t)
	m := &machine{clone: top + "/clone", bin: top + "/bin", cache: top + "/cache"}
	for _, name := range []string{"tools/bazel", ".bazelversion", "MODULE.bazel"} {
		writeFile(t, filepath.Join(m.clone, name), readFile(t, filepath.Join(repository, name)))
	}
	writeFile(t, m.clone+"/tools/offline/set-up", "#!/bin/sh\nmkdir -p \"$XDG_CACHE_HOME/cudalink\"\n")
	writeFile(t, m.clone+"/tools/offline/bazel", fakeProgram("offline"))

	check(t, os.Mkdir(m.bin, 0o777))
	for _, name := range append(programs, "bash", "dirname", "mkdir", "touch") {
		program, err := exec.LookPath(name)
		check(t, err)
		check(t, os.Symlink(program, filepath.Join(m.bin, name)))
	}

	release := "/" + strings.TrimSpace(readFile(t, "../../.bazelversion")) + "/"
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.requests.Add(1)
		if !m.hasBazel.Load() || !strings.HasPrefix(r.URL.Path, release) {
			http.NotFound(w, r)
			return
		}
		fmt.Fprint(w, fakeProgram("downloaded"))
	}))
	t.Cleanup(server.Close)

	// Go keeps the developer's settings and caches, but Bazel and Bazelisk must not.
	m.env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		name, _, _ := strings.Cut(setting, "=")
		return strings.Contains(name, "BAZEL")
	})
	goSettings := []string{"GOENV", "GOPATH", "GOMODCACHE", "GOCACHE"}
	for i, value := range strings.Split(run(t, ".", append([]string{"go", "env"}, goSettings...)...), "\n") {
		m.env = append(m.env, goSettings[i]+"="+value)
	}
	m.env = append(m.env, "PATH="+m.bin, "HOME="+top, "XDG_CACHE_HOME="+m.cache, "BAZELISK_BASE_URL="+server.URL, "CGO_ENABLED=0")
	return m
}

// bazel runs tools/bazel with more settings in its environment.
func (m *machine) bazel(t *testing.T, settings ...string) (stdout, stderr string, err error) {
	const longerThanBuildingBazelisk = 5 * time.Minute
	ctx, cancel := context.WithTimeout(t.Context(), longerThanBuildingBazelisk)
	defer cancel()
	var complaints strings.Builder
	cmd := exec.CommandContext(ctx, m.clone+"/tools/bazel", "build", "two words")
	cmd.Dir, cmd.Env, cmd.Stderr = m.clone, slices.Concat(m.env, settings), &complaints
	output, err := cmd.Output()
	return string(output), complaints.String(), err
}

// mustRun checks that tools/bazel passes its arguments to the named fake, and returns its standard error.
func (m *machine) mustRun(t *testing.T, fake string, settings ...string) (stderr string) {
	t.Helper()
	stdout, stderr, err := m.bazel(t, settings...)
	if want := fake + " [build] [two words]"; err != nil || stdout != want {
		t.Fatalf("tools/bazel printed %q, want %q: %v\n%s", stdout, want, err, stderr)
	}
	return stderr
}

func TestLauncherPrefersTheUsersBazel(t *testing.T) {
	m := newMachine(t)
	if _, stderr, err := m.bazel(t); err == nil || !strings.Contains(stderr, "found neither Bazel nor Go") {
		t.Errorf("with nothing installed: %v\n%s", err, stderr)
	}

	// Each step adds a choice that beats all the earlier ones.
	writeFile(t, m.cache+"/cudalink/stay-offline", "")
	writeFile(t, m.bin+"/go", fakeProgram("go"))
	m.mustRun(t, "offline")
	writeFile(t, m.bin+"/bazel", fakeProgram("bazel"))
	m.mustRun(t, "bazel")
	later := t.TempDir()
	writeFile(t, later+"/bazelisk", fakeProgram("bazelisk"))
	path := "PATH=" + m.bin + ":" + later
	m.mustRun(t, "bazelisk", path)
	writeFile(t, later+"/real", fakeProgram("real"))
	m.mustRun(t, "real", path, "BAZEL_REAL="+later+"/real")
}

func TestLauncherDoesNotLoop(t *testing.T) {
	m := newMachine(t)
	script := m.clone + "/tools/bazel"
	link, wrapper, otherClone := t.TempDir(), t.TempDir(), t.TempDir()
	check(t, os.Symlink(script, link+"/bazel"))
	writeFile(t, wrapper+"/bazel", "#!/bin/sh\n[ -z \"$WRAPPED\" ] || exit 1\nWRAPPED=yes "+quote(script)+" \"$@\"\n")
	writeFile(t, otherClone+"/bazel", readFile(t, script))

	writeFile(t, m.cache+"/cudalink/stay-offline", "")
	writeFile(t, m.bin+"/go", fakeProgram("go"))
	for _, dir := range []string{m.clone + "/tools", link, wrapper} {
		m.mustRun(t, "offline", "PATH="+dir+":"+m.bin)
	}
	writeFile(t, m.bin+"/bazel", fakeProgram("bazel"))
	for _, dir := range []string{m.clone + "/tools", link, wrapper, otherClone + ":" + m.clone + "/tools"} {
		m.mustRun(t, "bazel", "PATH="+dir+":"+m.bin)
	}
}

func TestLauncherGetsBazeliskThroughGo(t *testing.T) {
	m := newMachine(t, "go")
	const marker = "stay-offline"

	// When Bazelisk gets no Bazel, the offline one runs, and later commands do not try again.
	if stderr := m.mustRun(t, "offline"); m.requests.Load() == 0 || !strings.Contains(stderr, marker) {
		t.Fatalf("Bazelisk made %d requests, and tools/bazel said:\n%s", m.requests.Load(), stderr)
	}
	m.hasBazel.Store(true)
	m.mustRun(t, "offline")

	check(t, os.Remove(filepath.Join(m.cache, "cudalink", marker)))
	m.mustRun(t, "downloaded")
	m.hasBazel.Store(false)
	if stderr := m.mustRun(t, "downloaded"); stderr != "" {
		t.Errorf("a second command was not quiet:\n%s", stderr)
	}
}

// The offline Bazel's modules and Go SDK are local folders, which actions must see even if they are under /tmp.
func TestOfflineBazelShowsItsFoldersToTheSandbox(t *testing.T) {
	tools, top := t.TempDir(), awkwardFolder(t)
	check(t, os.CopyFS(tools, os.DirFS("../../tools/offline")))
	writeFile(t, tools+"/set-up", "#!/bin/sh\necho "+quote(top)+"\n")
	writeFile(t, top+"/bazelrc", "")
	writeFile(t, top+"/conda/bin/bazel-real", `#!/bin/sh
for option; do case $option in --bazelrc=*) cat "${option#*=}" ;; esac; done`)
	if settings := run(t, ".", tools+"/bazel"); !strings.Contains(settings, "build --sandbox_add_mount_pair="+hiddenFolder) {
		t.Errorf("Bazel's settings are %q", settings)
	}
}
