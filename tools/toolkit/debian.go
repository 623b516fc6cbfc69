package toolkit

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// debian is the toolkit in the non-free part of a Debian release. Its packages are unpacked
// into NVIDIA's own layout, not installed.
type debian struct {
	suite        string
	hostCompiler string // a version of g++ that this nvcc accepts
}

// debianLayout maps the start of a packaged file's path to its place in the toolkit. Files that match
// nothing are left out, and so are symbolic links and Debian's wrapper script for nvcc.
var debianLayout = [][2]string{
	{"./usr/lib/nvidia-cuda-toolkit/bin/nvcc", "bin/nvcc"},
	{"./usr/lib/nvidia-cuda-toolkit/bin/crt/", "bin/crt/"},
	{"./usr/lib/nvidia-cuda-toolkit/bin/cicc", "nvvm/bin/cicc"},
	{"./usr/lib/nvidia-cuda-toolkit/libdevice/", "nvvm/libdevice/"},
	{"./usr/bin/nvcc", ""},
	{"./usr/bin/", "bin/"},
	{"./usr/include/", "include/"},
	{"./usr/lib/x86_64-linux-gnu/libcudadevrt.a", "lib64/libcudadevrt.a"},
	{"./usr/lib/x86_64-linux-gnu/libcudart_static.a", "lib64/libcudart_static.a"},
	{"./usr/lib/x86_64-linux-gnu/libcufft_static.a", "lib64/libcufft_static.a"},
	{"./usr/lib/x86_64-linux-gnu/libculibos.a", "lib64/libculibos.a"},
}

func (d debian) programs() []string { return []string{d.hostCompiler} }

func (d debian) install(root string) error {
	scratch := filepath.Join(root, "apt")
	// Debian ships CUB and Thrust apart from the rest.
	packages, err := d.download(scratch, "nvidia-cuda-toolkit", "nvidia-cuda-dev", "libcub-dev", "libthrust-dev", "libcu++-dev")
	if err != nil {
		return err
	}
	for _, deb := range packages {
		if err := unpack(deb, root); err != nil {
			return fmt.Errorf("unpacking %s: %w", deb, err)
		}
	}
	return errors.Join(os.RemoveAll(scratch), configureNvcc(Toolkit(root), d.hostCompiler))
}

// download fetches packages from the system's own mirror, leaving the system's lists alone.
func (d debian) download(scratch string, names ...string) ([]string, error) {
	mirrors, err := run("", "apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)")
	if err != nil {
		return nil, fmt.Errorf("this toolkit comes from Debian's packages: %w", err)
	}
	mirror := ""
	for uri := range strings.FieldsSeq(mirrors) {
		if strings.HasSuffix(uri, "/debian/") {
			mirror = uri
		}
	}
	if mirror == "" {
		return nil, errors.New("apt's sources name no Debian mirror")
	}
	if err := os.MkdirAll(filepath.Join(scratch, "lists", "partial"), 0o777); err != nil {
		return nil, err
	}
	source := fmt.Sprintf("deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] %s %s main non-free\n", mirror, d.suite)
	if err := os.WriteFile(filepath.Join(scratch, "sources.list"), []byte(source), 0o666); err != nil {
		return nil, err
	}
	options := []string{
		"-oDir::Etc::SourceList=" + filepath.Join(scratch, "sources.list"), "-oDir::Etc::SourceParts=" + os.DevNull,
		"-oDir::State::Lists=" + filepath.Join(scratch, "lists"), "-oDir::State::Status=" + os.DevNull, "-oDir::Cache=" + scratch,
	}
	for _, action := range [][]string{{"update"}, append([]string{"download"}, names...)} {
		if _, err := run(scratch, "apt-get", append(action, options...)...); err != nil {
			return nil, err
		}
	}
	return filepath.Glob(filepath.Join(scratch, "*.deb"))
}

func unpack(deb, root string) error {
	cmd := exec.Command("dpkg-deb", "--fsys-tarfile", deb)
	stream, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	err = extract(tar.NewReader(stream), root)
	_, rest := io.Copy(io.Discard, stream)
	return errors.Join(err, rest, cmd.Wait())
}

func extract(archive *tar.Reader, root string) error {
	for {
		header, err := archive.Next()
		if err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		path := destination(header.Name)
		if header.Typeflag != tar.TypeReg || !filepath.IsLocal(path) {
			continue
		}
		path = filepath.Join(root, path)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
		file, err := os.OpenFile(path, os.O_CREATE|os.O_WRONLY|os.O_TRUNC, header.FileInfo().Mode())
		if err != nil {
			return err
		}
		_, err = io.Copy(file, archive)
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
	}
}

// destination returns a packaged file's path in the toolkit, or "" if it is not needed.
func destination(name string) string {
	for _, move := range debianLayout {
		if rest, ok := strings.CutPrefix(name, move[0]); ok {
			return move[1] + rest
		}
	}
	return ""
}
