// Package reproduce packs a link's inputs and arguments in a tar file that replays it anywhere.
package reproduce

import (
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// root is the folder that stands for the root of the file system.
const root = "root"

// Write writes a tar file of one folder, in which "cudalink @response.txt" repeats the link.
func Write(w io.Writer, folder, version string, arguments []options.Argument, files []mapped.File) error {
	if strings.Trim(folder, ".-") == "" {
		folder = "reproduce"
	}
	tar := tarWriter{w: w}
	tar.file(path.Join(folder, "response.txt"), response(arguments))
	tar.file(path.Join(folder, "version.txt"), []byte(version+"\n"))

	// Two paths to one file become hard links, so that the replay too reads it once.
	written, first := map[string]bool{}, map[mapped.ID]string{}
	for _, f := range files {
		name := path.Join(folder, inside(f.Path))
		switch {
		case written[name]:
		case first[f.ID] != "":
			tar.link(name, first[f.ID])
		default:
			tar.file(name, f.Data)
			first[f.ID] = name
		}
		written[name] = true
	}
	return tar.close()
}

func response(arguments []options.Argument) []byte {
	lines := []string{"--chroot=" + root + "\n"}
	for _, a := range arguments {
		switch a.Role {
		case options.Local:
			continue
		case options.InputPath:
			a.Value = inside(a.Value)
		case options.OutputPath:
			a.Value = beside(a)
		}
		lines = append(lines, argfile.Quote(a.String())+"\n")
	}
	return []byte(strings.Join(lines, ""))
}

// inside returns where a file of this machine lies in the folder.
func inside(file string) string {
	if absolute, err := filepath.Abs(file); err == nil {
		file = absolute
	}
	return path.Join(root, filepath.ToSlash(strings.Replace(file, filepath.VolumeName(file), "", 1)))
}

// beside moves an output into the folder itself.
func beside(a options.Argument) string {
	if target, file, ok := strings.Cut(a.Value, "="); ok && a.Flag == "--cubin-output" {
		return target + "=" + target + "." + filepath.Base(file)
	}
	if a.Value == outfile.Stdout {
		return a.Value
	}
	return filepath.Base(a.Value)
}
