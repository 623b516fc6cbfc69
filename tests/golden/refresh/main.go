// Refresh compiles the fixtures again and has nvlink write their goldens. It also removes any fixture
// or golden that no test uses. If you name some kinds, it refreshes only those, and needs only their toolkits.
//
//	go run ./tests/golden/refresh [KIND...]
package main

import (
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/tests/golden"
	"github.com/cudalink/cudalink/tests/internal/harness"
)

func main() {
	log.SetFlags(0)
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(kinds []string) error {
	for _, name := range kinds {
		if _, err := harness.KindNamed(name); err != nil {
			return err
		}
	}
	cases, err := golden.Cases()
	if err != nil {
		return err
	}
	for _, c := range cases {
		if len(kinds) > 0 && !slices.Contains(kinds, c.Kind.Name) {
			continue
		}
		if err := refresh(c); err != nil {
			return fmt.Errorf("%s: %w", c.Name, err)
		}
	}
	orphans, err := golden.Orphans(cases)
	if err != nil {
		return err
	}
	for _, path := range orphans {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	if len(kinds) > 0 {
		return nil
	}
	return refreshExamples()
}

// workshop is the folder in which the fixtures are compiled. Debug information records this path, so it must be the same on every machine.
const workshop = "/tmp/cudalink-goldens"

func refresh(c golden.Case) error {
	if err := os.Mkdir(workshop, 0o700); err != nil {
		return err
	}
	defer os.RemoveAll(workshop)
	compiled, err := harness.CompileIn(workshop, c.Kind, c.Program)
	if err != nil {
		return err
	}
	for _, dir := range []string{c.Link.Dir, c.Goldens} {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return err
		}
	}
	for _, name := range compiled.Inputs {
		object, err := os.ReadFile(filepath.Join(compiled.Dir, name))
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(c.Link.Dir, name), object, 0o666); err != nil {
			return err
		}
	}
	// nvlink leaves an old registration file alone, even if it lists other modules.
	if err := os.RemoveAll(c.Registration()); err != nil {
		return err
	}
	for _, target := range c.Link.Targets {
		command := c.Link.Command(compiled.Nvlink(), target, c.Cubin(target), "--register-link-binaries="+c.Registration())
		if _, err := harness.Run(c.Link.Dir, command...); err != nil {
			return err
		}
	}
	return harness.CheckNoPaths(c.Files(), string(compiled.Toolkit), c.Link.Dir, c.Goldens)
}

// refreshExamples runs the script of the examples, which keep fixtures of their own.
func refreshExamples() error {
	root, err := harness.Root()
	if err != nil {
		return err
	}
	script := filepath.Join(root, "examples", "refresh")
	if _, err := os.Stat(script); os.IsNotExist(err) {
		return nil
	}
	_, err = harness.Run(root, script)
	return err
}
