package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// patience is how long a program may run. A wrong link can leave a kernel waiting for ever.
const patience = time.Minute

func execute(path string, limit time.Duration) (printed string, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	out, err := exec.CommandContext(ctx, path).CombinedOutput()
	if ctx.Err() != nil {
		err = fmt.Errorf("still running after %v", limit)
	}
	return strings.TrimSpace(string(out)), err
}

// findGPU returns the target of the first GPU, as the probe prints it.
func findGPU(probe string) (string, error) {
	printed, err := execute(probe, patience)
	if err != nil {
		return "", fmt.Errorf("%w: %s (%v)", errNoGPU, printed, err)
	}
	return printed, nil
}

// runAll runs each program in turn, and fails if any does or if there is none.
func runAll(executables []string, limit time.Duration, report io.Writer) error {
	if len(executables) == 0 {
		return errors.New("no program was built, so nothing ran")
	}
	failed := 0
	for _, path := range executables {
		if printed, err := execute(path, limit); err != nil {
			fmt.Fprintf(report, "FAIL   %s: %v\n%s\n", filepath.Base(path), err, printed)
			failed++
		} else {
			fmt.Fprintf(report, "ok     %s\n", filepath.Base(path))
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d programs failed", failed, len(executables))
	}
	fmt.Fprintf(report, "all %d programs passed\n", len(executables))
	return nil
}
