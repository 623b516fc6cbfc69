//go:build linux

package cli

import (
	"errors"
	"os"
	"os/exec"
	signals "os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// eventually waits until a condition holds.
func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never happened that %s", what)
		}
	}
}

func matches(dir, pattern string) []string {
	found, _ := filepath.Glob(filepath.Join(dir, pattern))
	return found
}

// startLink starts a link of the program "calls" in a folder, which is also its folder for temporary files.
func startLink(t *testing.T, dir string, stdout *os.File, args ...string) *exec.Cmd {
	t.Helper()
	link := exec.Command(cudalink, append(matches(root, "tests/programs/calls/*.o"), append(args, "--arch=sm_90", "-o", "out.cubin")...)...)
	link.Dir, link.Env, link.Stdout = dir, append(os.Environ(), "TMPDIR="+dir), stdout
	check(t, link.Start())
	t.Cleanup(func() { _ = link.Process.Kill() })
	return link
}

func checkNothingIsLeft(t *testing.T, dir string) {
	t.Helper()
	for _, pattern := range []string{"*cudalink-*", "out.cubin", "own-file"} {
		if left := matches(dir, pattern); left != nil {
			t.Errorf("these are left: %q", left)
		}
	}
}

// slowTool is a wrapper script whose own child does the work, and which makes a temporary file, as nvlink does.
const slowTool = "#!/bin/sh\n: >\"$TMPDIR/own-file\"\nsleep 600 &\necho $! >started.tmp; mv started.tmp started\nwait\n"

func TestASignalEndsTheChildrenAndRemovesTheirFiles(t *testing.T) {
	t.Parallel()
	harness.NeedPrograms(t, "sh", "sleep")
	for _, signal := range []syscall.Signal{
		syscall.SIGHUP, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGABRT, syscall.SIGILL,
		syscall.SIGTRAP, syscall.SIGSYS, syscall.SIGBUS, syscall.SIGFPE, syscall.SIGSEGV, 16,
	} {
		t.Run(signal.String(), func(t *testing.T) {
			if signals.Ignored(signal) { // a shell ignores SIGINT in a background job, and children inherit that
				signals.Notify(make(chan os.Signal, 1), signal)
				defer signals.Ignore(signal)
			}
			dir := t.TempDir()
			_, err := harness.Run(dir, "sh", "-c", `printf %s "$0" >slow && chmod +x slow`, slowTool)
			check(t, err)
			link := startLink(t, dir, os.Stdout, "--backend=nvlink", "--nvlink=./slow")
			eventually(t, "the tool started", func() bool { return matches(dir, "started") != nil })
			child, err := os.ReadFile(filepath.Join(dir, "started"))
			check(t, err)

			check(t, link.Process.Signal(signal))
			var exit *exec.ExitError
			if err := link.Wait(); !errors.As(err, &exit) {
				t.Fatalf("the link ended with %v", err)
			}
			if status := exit.Sys().(syscall.WaitStatus); (signal == syscall.SIGINT || signal == syscall.SIGTERM) && status.Signal() != signal {
				t.Errorf("the link must die of the signal, but ended with %v", exit)
			}
			checkNothingIsLeft(t, dir)
			eventually(t, "the tool's child ended", func() bool {
				status, err := os.ReadFile("/proc/" + strings.TrimSpace(string(child)) + "/stat")
				return err != nil || strings.Contains(string(status), ") Z ")
			})
		})
	}
}

// The link writes a pipe after its temporary files and before it renames them, so a pipe with no reader holds it there.
func TestASignalRemovesAHalfWrittenOutput(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	check(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o666))
	link := startLink(t, dir, os.Stdout, "-Map=pipe")
	eventually(t, "the temporary file appeared", func() bool { return matches(dir, ".cudalink-*") != nil })
	check(t, link.Process.Signal(syscall.SIGTERM))
	if link.Wait() == nil {
		t.Error("the link succeeded")
	}
	checkNothingIsLeft(t, dir)
}

func TestAClosedPipeLeavesNoTemporaryFile(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	reader, writer, err := os.Pipe()
	check(t, err)
	check(t, reader.Close())
	defer writer.Close()
	if link := startLink(t, dir, writer, "-Map=-"); link.Wait() == nil || link.ProcessState.ExitCode() != 1 {
		t.Errorf("the link ended with %v", link.ProcessState)
	}
	checkNothingIsLeft(t, dir)
}
