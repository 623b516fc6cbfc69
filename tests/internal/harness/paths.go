package harness

import (
	"bytes"
	"fmt"
	"os"
)

// CheckNoPaths fails if any of the files holds one of the paths. A checked-in file must be the same on every machine.
func CheckNoPaths(files []string, paths ...string) error {
	for _, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		for _, path := range paths {
			if bytes.Contains(data, []byte(path)) {
				return fmt.Errorf("%s holds this machine's path %s", file, path)
			}
		}
	}
	return nil
}
