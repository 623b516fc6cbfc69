// Inputs writes out programs of the differential tests, so that you can link them yourself. Each
// program gets a folder with its sources and objects. The files "inputs", "flags" and "targets" there
// describe its link, and "nvlink" is a symbolic link to the nvlink that the tests compare with.
//
//	go run ./tests/differential/inputs -kind debug -o /tmp/debug programs 1-15
//	cd /tmp/debug/calls && ./nvlink -arch sm_90 -o out.cubin $(cat inputs flags)
package main

import (
	"errors"
	"flag"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

func main() {
	log.SetFlags(0)
	kindName := flag.String("kind", harness.Plain.Name, "how to compile and link")
	out := flag.String("o", "", "the `folder` to write into")
	flag.Parse()
	if *out == "" || flag.NArg() == 0 {
		log.Fatal("usage: inputs [-kind KIND] -o FOLDER PROGRAM...")
	}
	kind, err := harness.KindNamed(*kindName)
	if err != nil {
		log.Fatal(err)
	}
	programs, err := harness.Programs(flag.Args()...)
	if err != nil {
		log.Fatal(err)
	}
	status := 0
	for _, p := range programs {
		if len(kind.TargetsOf(p)) == 0 {
			continue
		}
		if err := layOut(kind, p, filepath.Join(*out, p.Name)); err != nil {
			log.Printf("%s: %v", p.Name, err)
			status = 1
		}
	}
	os.Exit(status)
}

func layOut(kind harness.Kind, p harness.Program, dir string) error {
	link, err := harness.Compile(kind, p)
	if err != nil {
		return err
	}
	if p.Directive("fails") == nil {
		if err := tryLink(link); err != nil {
			return err
		}
	}
	// Only a folder that an earlier run wrote is replaced.
	if _, err := os.Readlink(filepath.Join(dir, "nvlink")); err == nil {
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
	}
	if err := os.CopyFS(dir, os.DirFS(link.Dir)); err != nil {
		return err
	}
	line := func(name string, words []string) error {
		return os.WriteFile(filepath.Join(dir, name), []byte(strings.Join(words, " ")+"\n"), 0o666)
	}
	return errors.Join(line("inputs", link.Inputs), line("flags", link.Flags), line("targets", link.Targets), os.Symlink(link.Nvlink(), filepath.Join(dir, "nvlink")))
}

func tryLink(link harness.Link) error {
	scratch, err := os.MkdirTemp("", "inputs")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	for _, target := range link.Targets {
		if _, err := link.Run(link.Nvlink(), target, scratch); err != nil {
			return err
		}
	}
	return nil
}
