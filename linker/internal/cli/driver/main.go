// Package driver is the cudalink command. The name is that of lld's Driver.cpp, and has nothing to
// do with the CUDA driver.
//
// Main parses the command line and runs either a subcommand (ar, diff, inspect, overlay, prune or
// verify) or a link. A link (link.go) reads the inputs once, and then runs a job for each target in parallel. A
// job selects that target's cubins and hands them to package link, or to nvlink (backend.go). The
// driver then packs the fatbin and the registration code (products.go), and writes all the outputs
// together. Diagnostics are collected in a log and printed at the end.
package driver

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"

	"github.com/cudalink/cudalink/linker/internal/check/cubindiff"
	"github.com/cudalink/cudalink/linker/internal/cli/archiver"
	"github.com/cudalink/cudalink/linker/internal/cli/inspect"
	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/cli/overlay"
	"github.com/cudalink/cudalink/linker/internal/cli/prune"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/interrupt"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// Main runs the command with the arguments after its name, and returns its exit status. It leaves
// the inputs mapped in files, because ending the process unmaps them faster.
func Main(args []string, files *mapped.Set, stdout, stderr io.Writer) int {
	c := command{files: files, stdout: stdout, Options: new(options.Options)}
	if len(args) > 0 && args[0] == "diff" {
		return cubindiff.Main(args[1:], c.readLink, stdout, stderr)
	}
	c.log.Add(diag.Error, "", c.runGuarded(args))
	c.log.Print(stderr, c.Style)
	if c.log.Failed() {
		return 1
	}
	return 0
}

// A command is one run of cudalink.
type command struct {
	*options.Options
	files  *mapped.Set
	stdout io.Writer
	log    diag.Log

	forWindows bool // the inputs are for a Windows program
}

// runGuarded calls run. If an input changes while it is mapped, reading it may cause a memory fault or
// a panic, and runGuarded turns that into an error that names the file.
func (c *command) runGuarded(args []string) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if fault := recover(); fault != nil {
			if err = c.files.CheckUnchanged(); err == nil {
				panic(fault)
			}
		}
	}()
	if err = c.run(args); err != nil {
		return errors.Join(c.files.CheckUnchanged(), err)
	}
	return nil
}

func (c *command) run(args []string) (err error) {
	switch {
	case os.Getenv(nvidia.ChildMark) != "":
		return errors.New("cudalink ran itself in place of NVIDIA's program; name the real one with --nvlink or --ptxas")
	case len(args) > 0 && args[0] == "ar":
		return archiver.Run(args[1:], c.files, c.stdout)
	case len(args) > 0 && args[0] == "verify":
		return c.runVerify(args[1:])
	case len(args) > 0 && args[0] == "prune":
		return prune.Run(args[1:], c.files, c.stdout, &c.log)
	case len(args) > 0 && args[0] == "overlay":
		return overlay.Run(args[1:], c.stdout)
	case len(args) > 0 && args[0] == "inspect":
		return inspect.Run(args[1:], c.files, c.stdout)
	}
	interrupt.Prepare()
	c.Options, err = options.Parse(args, c.files)
	switch {
	case err != nil:
		return err
	case c.Help:
		_, err = io.WriteString(c.stdout, options.Help())
		return err
	case c.Version:
		_, err = fmt.Fprintln(c.stdout, versionLine())
		return err
	}
	if c.Threads > 0 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(c.Threads))
	}
	return c.link()
}

// version is set by release builds. Other builds report the version of the Go module.
var version string

func versionLine() string {
	v := version
	if info, ok := debug.ReadBuildInfo(); v == "" && ok {
		v = info.Main.Version
	}
	if v == "" {
		v = "(devel)"
	}
	return "cudalink " + v + " (compatible with nvlink)"
}

// warn logs a warning. -w drops it, and -Werror makes it an error.
func (c *command) warn(target string, d *diag.Diagnostic) {
	switch {
	case c.NoWarnings:
	case c.Werror:
		c.log.Add(diag.Error, target, d)
	default:
		c.log.Add(diag.Warning, target, d)
	}
}

// inform logs a line that only -v shows.
func (c *command) inform(target, format string, args ...any) {
	if c.Verbose && !c.NoInfos {
		c.log.Add(diag.Info, target, diag.New(fmt.Sprintf(format, args...)))
	}
}
