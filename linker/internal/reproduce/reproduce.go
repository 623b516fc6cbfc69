// Package reproduce packs a link's inputs and arguments in a tar file that replays it anywhere.
package reproduce

import (
	"archive/tar"
	"io"
	"path"
	"path/filepath"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/argfile"
	"github.com/cudalink/cudalink/linker/internal/mapped"
	"github.com/cudalink/cudalink/linker/internal/options"
	"github.com/cudalink/cudalink/linker/internal/output"
)

// root is the folder that stands for the root of the file system.
const root = "root"

// Write writes a tar file of one folder, in which "cudalink @response.txt" repeats the link.
func Write(w io.Writer, folder, version string, arguments []options.Argument, files []mapped.File) error {
	if strings.Trim(folder, ".-") == "" {
		folder = "reproduce"
	}
	archive := tar.NewWriter(w)
	add := func(header tar.Header, data []byte) error {
		header.Name, header.Mode, header.Size = path.Join(folder, header.Name), 0o644, int64(len(data))
		if err := archive.WriteHeader(&header); err != nil {
			return err
		}
		_, err := archive.Write(data)
		return err
	}
	if err := add(tar.Header{Name: "response.txt"}, response(arguments)); err != nil {
		return err
	}
	if err := add(tar.Header{Name: "version.txt"}, []byte(version+"\n")); err != nil {
		return err
	}

	// Two paths to one file become hard links, so that the replay too reads it once.
	written, first := map[string]bool{}, map[mapped.ID]string{}
	for _, f := range files {
		header, data := tar.Header{Name: inside(f.Path)}, f.Data
		if written[header.Name] {
			continue
		}
		written[header.Name] = true
		if name, seen := first[f.ID]; seen {
			header.Typeflag, header.Linkname, data = tar.TypeLink, path.Join(folder, name), nil
		} else {
			first[f.ID] = header.Name
		}
		if err := add(header, data); err != nil {
			return err
		}
	}
	return archive.Close()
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
	if a.Value == output.Stdout {
		return a.Value
	}
	return filepath.Base(a.Value)
}
