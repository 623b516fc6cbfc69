package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// The sections of a host file that hold fatbins.
const linkedSection, relocatableSection = ".nv_fatbin", "__nv_relfatbin"

// extractCubins writes a file's cubin for each of the link's targets below scratch, and returns their paths.
func extractCubins(link harness.Link, file, scratch string) (paths []string, err error) {
	for _, target := range link.Targets {
		dir, err := os.MkdirTemp(scratch, target)
		if err != nil {
			return nil, err
		}
		if _, err := harness.Run(dir, link.Toolkit.Tool("cuobjdump"), "-xelf", target+".", file); err != nil {
			return nil, err
		}
		cubins, _ := filepath.Glob(filepath.Join(dir, "*.cubin"))
		if len(cubins) != 1 {
			return nil, fmt.Errorf("%s holds %d cubins for %s", file, len(cubins), target)
		}
		paths = append(paths, cubins[0])
	}
	return paths, nil
}

// fatbinaryCommand packs and compresses a cubin for each of the link's targets.
func fatbinaryCommand(link harness.Link, fatbin string, cubins []string, flags ...string) []string {
	command := append([]string{link.Toolkit.Tool("fatbinary"), "-64", "--compress-all", "--create=" + fatbin}, flags...)
	for i, target := range link.Targets {
		command = append(command, fmt.Sprintf("--image3=kind=elf,sm=%s,file=%s", strings.TrimPrefix(target, "sm_"), cubins[i]))
	}
	return command
}
