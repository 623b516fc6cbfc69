// Package reproduce implements --reproduce, which packs a link into a tar file that replays it on
// any machine.
//
// As with lld, the tar file holds every file that the link opened, under its absolute path inside a
// folder, and a response.txt with the arguments rewritten to use those copies.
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

// Write writes a tar file that holds one folder. In that folder, "cudalink @response.txt" repeats
// the link.
func Write(w io.Writer, folder, version string, arguments []options.Argument, files []mapped.File) error {
	if strings.Trim(folder, ".-") == "" {
		folder = "reproduce"
	}
	tar := tarWriter{w: w}
	tar.file(path.Join(folder, "response.txt"), response(arguments))
	tar.file(path.Join(folder, "version.txt"), []byte(version+"\n"))

	// Several paths to one file become hard links, so that the replay also sees them as one file.
	written, first := map[string]bool{}, map[mapped.ID]string{}
	for _, f := range files {
		name := path.Join(folder, inputPath(f.Path))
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
			a.Value = inputPath(a.Value)
		case options.OutputPath:
			a.Value = outputPath(a)
		}
		lines = append(lines, argfile.Quote(a.String())+"\n")
	}
	return []byte(strings.Join(lines, ""))
}

// inputPath returns the path that an input has in the tar file's folder.
func inputPath(file string) string {
	if absolute, err := filepath.Abs(file); err == nil {
		file = absolute
	}
	return path.Join(root, filepath.ToSlash(strings.Replace(file, filepath.VolumeName(file), "", 1)))
}

// outputPath rewrites an output's path, so that the replay writes it in the tar file's folder
// itself.
func outputPath(a options.Argument) string {
	if target, file, ok := strings.Cut(a.Value, "="); ok && a.Flag == "--cubin-output" {
		return target + "=" + target + "." + filepath.Base(file)
	}
	if a.Value == outfile.Stdout {
		return a.Value
	}
	return filepath.Base(a.Value)
}
