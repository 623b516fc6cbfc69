package cubindiff_test

import (
	"bytes"
	"fmt"

	"github.com/cudalink/cudalink/linker/internal/check/cubindiff"
	"github.com/cudalink/cudalink/linker/internal/cli/driver"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

func init() {
	cubindiff.RunCudalink = func(args ...string) ([]byte, error) {
		var files mapped.Set
		defer files.Close()
		var stdout, stderr bytes.Buffer
		if status := driver.Main(args, &files, &stdout, &stderr); status != 0 {
			return nil, fmt.Errorf("cudalink ended with status %d: %s", status, &stderr)
		}
		return stdout.Bytes(), nil
	}
}
