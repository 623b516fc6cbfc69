// Package harness compiles the test programs and links them with cudalink and with nvlink.
//
// A Program is a set of source files, and a Kind says which toolkits, targets and flags to use.
// Compile turns the two into a Link, and caches the objects. The Link can then run either linker, or
// run both and compare their outputs.
package harness

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/tests/differential/random"
)

// A Program is the source of one device link. Comments in its files, called directives, say how to build it:
//
//	// compile: FLAGS   more flags for nvcc, for this file
//	// link: FLAGS      more flags for the linker
//	// needs: TOOLKIT   it uses that toolkit's headers and libraries
//	// targets: ARCHS   the only targets that it is for
//	// kinds: KINDS     the only kinds that it is for
//	// ptx: shared      one PTX, for the oldest target, serves all targets
//	// fails: TEXT      the link must fail, and cudalink's error must contain this text
type Program struct {
	Name  string
	Files map[string]string
}

// Sources returns the names of the files to compile, in the order of the link.
func (p Program) Sources() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(p.Files)), func(name string) bool { return compiledAs[filepath.Ext(name)] == "" })
}

// compiledAs maps a source file's extension to that of the linker input that is compiled from it. Some
// programs use PTX because it can express things that CUDA C++ cannot, such as common definitions and explicitly weak ones.
var compiledAs = map[string]string{".cu": ".o", ".ptx": ".fatbin"}

func compiledName(source string) string {
	ext := filepath.Ext(source)
	return strings.TrimSuffix(source, ext) + compiledAs[ext]
}

// Directive returns the words of all the program's directives of one name.
func (p Program) Directive(name string) []string {
	var words []string
	for _, file := range slices.Sorted(maps.Keys(p.Files)) {
		words = append(words, directive(p.Files[file], name)...)
	}
	return words
}

func directive(source, name string) []string {
	var words []string
	for line := range strings.Lines(source) {
		if rest, ok := strings.CutPrefix(line, "// "+name+": "); ok {
			words = append(words, strings.Fields(rest)...)
		}
	}
	return words
}

// The groups of programs in the repository. Each is a folder of folders.
var groups = map[string]string{
	"programs":   "tests/programs",
	"libraries":  "tests/differential/testdata/libraries",
	"features":   "tests/differential/testdata/features",
	"full-banks": "tests/differential/testdata/full-banks",
	"departures": "tests/differential/testdata/departures",
	"errors":     "tests/differential/testdata/errors",
}

var seedRange = regexp.MustCompile(`^(\d{1,9})(?:-(\d{1,9}))?$`)

// Programs returns the programs that the words name. A word is a group ("programs"), one
// program of a group ("calls"), a seed ("7"), a range of seeds ("1-200") or a folder's path.
// With "!" before it, a program's name or a seed takes that program out again.
func Programs(words ...string) ([]Program, error) {
	var programs []Program
	for _, word := range words {
		if name, ok := strings.CutPrefix(word, "!"); ok {
			programs = slices.DeleteFunc(programs, func(p Program) bool { return p.Name == name })
			continue
		}
		if m := seedRange.FindStringSubmatch(word); m != nil {
			first, _ := strconv.ParseUint(m[1], 10, 64)
			last, _ := strconv.ParseUint(m[2], 10, 64)
			for seed := first; seed <= max(first, last); seed++ {
				programs = append(programs, Program{fmt.Sprint(seed), random.Generate(seed)})
			}
			continue
		}
		folders, err := foldersOf(word)
		if err != nil {
			return nil, err
		}
		for _, folder := range folders {
			p, err := readProgram(folder)
			if err != nil {
				return nil, err
			}
			programs = append(programs, p)
		}
	}
	return programs, nil
}

func foldersOf(word string) ([]string, error) {
	if strings.ContainsRune(word, filepath.Separator) {
		return []string{word}, nil
	}
	root, err := Root()
	if err != nil {
		return nil, err
	}
	var folders []string
	for group, parent := range groups {
		entries, _ := os.ReadDir(filepath.Join(root, parent))
		for _, e := range entries {
			if e.IsDir() && (word == group || word == e.Name()) {
				folders = append(folders, filepath.Join(root, parent, e.Name()))
			}
		}
	}
	if len(folders) == 0 {
		return nil, fmt.Errorf("no program or group is named %q", word)
	}
	return folders, nil
}

func readProgram(folder string) (Program, error) {
	p := Program{filepath.Base(folder), map[string]string{}}
	entries, err := os.ReadDir(folder)
	if err != nil {
		return p, err
	}
	for _, e := range entries {
		if ext := filepath.Ext(e.Name()); compiledAs[ext] == "" && ext != ".h" {
			continue
		}
		text, err := os.ReadFile(filepath.Join(folder, e.Name()))
		if err != nil {
			return p, err
		}
		p.Files[e.Name()] = string(text)
	}
	if len(p.Sources()) == 0 {
		return p, fmt.Errorf("%s holds no source file", folder)
	}
	return p, nil
}
