// Package overlay is "cudalink overlay", which lets a user switch to cudalink without changing a CUDA toolkit.
//
// An overlay is a folder that looks like the toolkit. It holds symbolic links to the toolkit's files, except
// that its bin/nvlink is cudalink, and its bin/nvlink.nvidia is the toolkit's nvlink.
package overlay

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/cli/nvidia"
	"github.com/cudalink/cudalink/linker/internal/format/argfile"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

const usage = `usage: cudalink overlay [--cuda-path=TOOLKIT] FOLDER

Makes FOLDER a private view of a CUDA toolkit, in which cudalink is the nvlink. The toolkit is not changed.
The default toolkit is that of $CUDA_HOME or $CUDA_PATH, or else that of the nvcc on PATH.
Run it again after the toolkit or cudalink has moved or has been updated.
`

// markName is a file that tells an overlay from a folder of the user's own. It holds the toolkit's path.
const markName = ".cudalink-overlay"

// Run runs the command with the arguments after "overlay".
func Run(args []string, stdout io.Writer) error {
	if len(args) == 1 && (args[0] == "--help" || args[0] == "-h") {
		_, err := io.WriteString(stdout, usage)
		return err
	}
	given, folder, ok := parse(args)
	if !ok {
		return diag.Quote("cudalink overlay needs one folder", usage)
	}
	kit, err := findToolkit(given)
	if err != nil {
		return err
	}
	if folder, err = filepath.Abs(folder); err != nil {
		return err
	}
	if err := prepare(folder, kit); err != nil {
		return err
	}
	if err := fill(folder, kit); err != nil {
		return fmt.Errorf("cannot make the overlay %s: %w", folder, err)
	}
	if err := checkNvcc(kit.nvccIn(folder)); err != nil {
		return err
	}
	_, err = fmt.Fprintf(stdout, instructions, folder, kit.root,
		argfile.Quote(kit.nvccIn(folder)), argfile.Quote(folder), argfile.Quote(filepath.Join(folder, "bin")))
	return err
}

const instructions = `%s is now %s with cudalink as its nvlink. Point your build at it:

  nvcc   %[3]s ...
  CMake  cmake -DCMAKE_CUDA_COMPILER=%[3]s ...
  Meson  PATH=%[5]s:$PATH meson setup ...
  clang  PATH=%[5]s:$PATH clang++ --cuda-path=%[4]s ...

CMake and Meson remember their compiler, so start with a new build folder.
To add flags to every link, set CUDALINK_FLAGS, as in CUDALINK_FLAGS=--verify.
`

func parse(args []string) (toolkit, folder string, ok bool) {
	const flag = "--cuda-path"
	for ; len(args) > 0; args = args[1:] {
		switch value, hasValue := strings.CutPrefix(args[0], flag+"="); {
		case hasValue:
			toolkit = value
		case args[0] == flag && len(args) > 1:
			toolkit, args = args[1], args[1:]
		case strings.HasPrefix(args[0], "-") || folder != "":
			return "", "", false
		default:
			folder = args[0]
		}
	}
	return toolkit, folder, folder != ""
}

// prepare makes the folder, unless it is empty or is an overlay already, and marks it as an overlay.
func prepare(folder string, kit toolkit) error {
	if isInside(folder, kit.root) || isInside(kit.root, folder) {
		return fmt.Errorf("%s overlaps the toolkit %s, which must not change; choose another folder", folder, kit.root)
	}
	entries, _ := os.ReadDir(folder) // if it cannot be read, it cannot be written either
	if _, err := os.Stat(filepath.Join(folder, markName)); err != nil && len(entries) > 0 {
		return fmt.Errorf("%s is not empty, and is not an overlay; choose a new folder", folder)
	}
	if err := os.MkdirAll(folder, os.ModePerm); err != nil {
		return err
	}
	mark := outfile.Bytes(filepath.Join(folder, markName), []byte(kit.root+"\n"))
	return outfile.Commit([]outfile.File{mark}, nil, func() error { return nil })
}

// isInside reports whether a path, which need not exist, is a folder or lies below it.
func isInside(path, folder string) bool {
	for {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		if mapped.SameFile(path, folder) {
			return true
		}
		parent := filepath.Dir(path)
		if parent == path {
			return false
		}
		path = parent
	}
}

func fill(folder string, kit toolkit) error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	bin, suffix := filepath.Join(folder, "bin"), kit.programSuffix()
	nvlink, moved := "nvlink"+suffix, nvidia.MovedNvlink+suffix
	if err := mirror(kit.root, folder, "bin", markName); err != nil {
		return err
	}
	// These two are copies. Build tools, and clang, find a toolkit by following the links to them, and
	// would then run NVIDIA's nvlink in silence.
	copied := []string{"nvcc" + suffix, "ptxas" + suffix}
	if err := mirror(filepath.Join(kit.root, "bin"), bin, append(copied, nvlink, moved)...); err != nil {
		return err
	}
	for _, name := range copied {
		if err := outfile.CopyProgram(filepath.Join(kit.root, "bin", name), filepath.Join(bin, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return errors.Join(replace(self, filepath.Join(bin, nvlink)), replace(kit.nvlink, filepath.Join(bin, moved)))
}

// mirror links each entry of one folder into another, but for some names. It first removes the links of an earlier run.
func mirror(from, to string, except ...string) error {
	old, _ := os.ReadDir(to) // there may be no such folder yet
	for _, entry := range old {
		if entry.Type() == fs.ModeSymlink {
			if err := os.Remove(filepath.Join(to, entry.Name())); err != nil {
				return err
			}
		}
	}
	entries, err := os.ReadDir(from)
	for _, entry := range entries {
		if err == nil && !slices.Contains(except, entry.Name()) {
			err = replace(filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name()))
		}
	}
	return errors.Join(err, os.MkdirAll(to, os.ModePerm))
}

// replace makes a link, in place of the copy that an earlier run may have had to make.
func replace(original, link string) error {
	if err := os.RemoveAll(link); err != nil {
		return err
	}
	return outfile.LinkOrCopy(original, link)
}
