// Package reproduce implements --reproduce, which packs a link into a tar file that replays it on
// any machine.
//
// As with lld, the tar file holds every file that the link opened, under its absolute path inside a
// folder, and a response.txt with the arguments rewritten to use those copies. It also has the
// folders and symbolic links on the way to them, since a thin archive's paths cannot be rewritten.
package reproduce

import (
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cli/options"
	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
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
	r := reproducer{tarWriter: tarWriter{w: w}, folder: folder, written: map[string]bool{}}
	r.file(path.Join(folder, "response.txt"), r.response(arguments))
	r.file(path.Join(folder, "version.txt"), []byte(version+"\n"))

	// Several paths to one file become hard links, so that the replay also sees them as one file.
	first := map[mapped.ID]string{}
	for _, f := range files {
		switch name := path.Join(folder, r.inputPath(f.Path)); {
		case !r.isNew(name):
		case first[f.ID] != "":
			r.link(hardLink, name, first[f.ID])
		default:
			r.file(name, f.Data)
			first[f.ID] = name
		}
	}
	return r.close()
}

type reproducer struct {
	tarWriter
	folder  string
	written map[string]bool
}

func (r *reproducer) isNew(name string) bool {
	was := r.written[name]
	r.written[name] = true
	return !was
}

func (r *reproducer) response(arguments []options.Argument) []byte {
	lines := []string{"--chroot=" + root + "\n"}
	for _, a := range arguments {
		switch a.Role {
		case options.Local:
			continue
		case options.InputPath:
			if a.Flag != "" { // it names a folder
				a.Value += "/"
			}
			a.Value = r.inputPath(a.Value)
		case options.OutputPath:
			a.Value = outputPath(a)
		}
		lines = append(lines, argfile.Quote(a.String())+"\n")
	}
	return []byte(strings.Join(lines, ""))
}

// inputPath returns the path that an input has in the tar file's folder, and adds the folders and links on the way.
// filepath.Abs would not do: it takes "link/.." for the folder that holds the link.
func (r *reproducer) inputPath(file string) string {
	if runtime.GOOS == "windows" { // there, that is what it means
		file, _ = filepath.Abs(file)
	} else if here, err := os.Getwd(); err == nil && !filepath.IsAbs(file) {
		file = here + "/" + file
	}
	volume := filepath.VolumeName(file)
	top := volume + string(filepath.Separator)
	return underRoot(unpack.Follow(top, top, file[len(volume):], r.addFolder))
}

func (r *reproducer) addFolder(folder, real string) {
	name, target := path.Join(r.folder, underRoot(folder)), path.Join(r.folder, underRoot(real))
	if r.isNew(target) {
		r.directory(target)
	}
	if relative, err := filepath.Rel(path.Dir(name), target); err == nil && r.isNew(name) {
		r.link(symbolicLink, name, filepath.ToSlash(relative))
	}
}

func underRoot(absolute string) string {
	return path.Join(root, filepath.ToSlash(absolute[len(filepath.VolumeName(absolute)):]))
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
