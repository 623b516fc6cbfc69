package harness

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/tools/toolkit"
	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// Compile returns the link of a program, and compiles its objects unless the cache has them.
func Compile(k Kind, p Program) (Link, error) {
	link, commands, err := plan(k, p)
	if err != nil {
		return Link{}, err
	}
	// Kinds that differ only in how they link share their objects.
	key := fmt.Sprint(commands, p.Files)
	name := fmt.Sprintf("%s-%.6x", p.Name, sha256.Sum256([]byte(key)))
	link.Dir, err = cache.Folder(filepath.Join("objects", name), key, func(dir string) error { return p.Build(dir, commands...) })
	return link, err
}

// CompileIn is like Compile, but it compiles in the given folder and uses no cache. Debug information records the folder's path.
func CompileIn(dir string, k Kind, p Program) (Link, error) {
	link, commands, err := plan(k, p)
	if err != nil {
		return Link{}, err
	}
	link.Dir = dir
	return link, p.Build(dir, commands...)
}

// plan returns a program's link, whose Dir is not yet set, and the commands that compile the link's inputs.
func plan(k Kind, p Program) (Link, [][]string, error) {
	reference, err := toolkit.Find(k.linker())
	if err != nil {
		return Link{}, nil, err
	}
	link := NewLink(k, p)
	link.Toolkit = reference
	var includes []string
	for _, name := range p.Directive("needs") {
		library, err := toolkit.Find(name)
		if err != nil {
			return Link{}, nil, err
		}
		includes = append(includes, "-I"+library.Include())
		link.Flags = append(link.Flags, "-L"+library.Lib())
	}
	link.Flags = append(link.Flags, "-L"+reference.Lib(), "-lcudadevrt")

	var commands [][]string
	for i, source := range p.Sources() {
		command, err := compileCommand(k, k.Compilers[i%len(k.Compilers)], p, source)
		if err != nil {
			return Link{}, nil, err
		}
		commands = append(commands, slices.Concat(command, k.CompileFlags, includes, []string{source, "-o", compiledName(source)}))
	}
	return link, commands, nil
}

// Build writes the program's files into a folder, and runs the commands there.
func (p Program) Build(dir string, commands ...[]string) error {
	for name, text := range p.Files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			return err
		}
	}
	for _, command := range commands {
		if _, err := Run(dir, command...); err != nil {
			return err
		}
	}
	return nil
}

// renamedSanitizer is the first toolkit with another name for --sanitize.
const renamedSanitizer = "13.1"

func compileCommand(k Kind, compiler string, p Program, source string) ([]string, error) {
	kit, err := toolkit.Find(compiler)
	if err != nil {
		return nil, err
	}
	targets, flags := k.TargetsOf(p), directive(p.Files[source], "compile")
	if compiler == clang {
		return clangCommand(kit, targets, flags)
	}
	if slices.Contains(k.CompileFlags, "-G") {
		// ptxas refuses to optimise a debug build.
		flags = slices.DeleteFunc(flags, func(flag string) bool { return strings.HasPrefix(flag, "-Xptxas=-O") })
	}
	if i := slices.Index(flags, "--sanitize=memcheck"); i >= 0 && compiler >= renamedSanitizer {
		flags[i] = "--fdevice-sanitize=memcheck"
	}
	command := []string{kit.Tool("nvcc"), "-dc", "-w"}
	if filepath.Ext(source) == ".ptx" {
		command = []string{kit.Tool("nvcc"), "-fatbin", "-rdc=true", "-w"}
	}
	// The PTX of an "a" or "f" target does not serve the later targets.
	if slices.Contains(p.Directive("ptx"), "shared") && !strings.ContainsAny(targets[0], "af") {
		command = append(command, Gencode(targets...))
	} else {
		for _, target := range targets {
			command = append(command, Gencode(target))
		}
	}
	return append(command, flags...), nil
}

// Gencode returns nvcc's flag to compile for the targets, from the PTX of the first.
func Gencode(targets ...string) string {
	return fmt.Sprintf("-gencode=arch=%s,code=[%s]", strings.Replace(targets[0], "sm_", "compute_", 1), strings.Join(targets, ","))
}

func clangCommand(kit toolkit.Toolkit, targets, nvccFlags []string) ([]string, error) {
	cuda, err := toolkit.Find(toolkit.Default)
	if err != nil {
		return nil, err
	}
	command := []string{
		kit.Tool("clang"), "-x", "cuda", "-c", "-O2", "-w", "-fgpu-rdc", "--no-offload-new-driver", "--cuda-path=" + string(cuda),
		"-include", "new", // nvcc includes this header implicitly
		"-isystem", kit.Include(), "-isystem", filepath.Join(cuda.Include(), "cccl"), "--offload-arch=" + strings.Join(targets, ","),
	}
	// Of nvcc's flags, only the register limit changes what the linker must decide.
	for _, flag := range nvccFlags {
		if strings.HasPrefix(flag, "-maxrregcount=") {
			command = append(command, "-Xcuda-ptxas", flag)
		}
	}
	return command, nil
}
