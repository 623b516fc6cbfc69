// Package ptx recognises PTX text, and reads its target and the names of its kernels. It only scans
// for a few directives, and leaves the parsing of PTX to ptxas.
package ptx

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

const space = " \t\r\n"

// Is reports whether data starts, after any comments, with PTX's .version directive.
func Is(data []byte) bool {
	first, _ := word(data)
	return first == ".version"
}

// Target returns the architecture in the .target directive, which follows the version.
func Target(data []byte) (target.Target, error) {
	var words [4]string // .version 9.0 .target sm_90
	for i := range words {
		words[i], data = word(data)
	}
	if words[2] != ".target" {
		return target.Target{}, errors.New("PTX has no .target after its .version")
	}
	t, _ := target.Parse(words[3]) // PTX for a GPU older than any that we know still compiles
	if t.String() != words[3] {
		return target.Target{}, fmt.Errorf("PTX has the unknown target %q", words[3])
	}
	return t, nil
}

// word returns the first word that is outside comments, and what follows it.
func word(data []byte) (string, []byte) {
	const maxWord = 32
	for {
		data = bytes.TrimLeft(data, space)
		switch {
		case bytes.HasPrefix(data, []byte("//")):
			_, data, _ = bytes.Cut(data, []byte("\n"))
		case bytes.HasPrefix(data, []byte("/*")):
			_, data, _ = bytes.Cut(data[len("/*"):], []byte("*/"))
		default:
			end := min(len(data), maxWord)
			if i := bytes.IndexAny(data[:end], space+",/"); i >= 0 {
				end = i
			}
			return string(data[:end]), data[end:]
		}
	}
}

// Kernels returns the sorted names of the kernels in the text, except those that are declared
// .extern.
func Kernels(data []byte) []string {
	var names []string
	for line := range bytes.Lines(data) {
		line, _, _ = bytes.Cut(line, []byte("//"))
		before, after, found := bytes.Cut(line, []byte(".entry"))
		if !found || bytes.Contains(before, []byte(".extern")) {
			continue
		}
		if fields := strings.FieldsFunc(string(after), func(r rune) bool { return strings.ContainsRune(space+"({;", r) }); len(fields) > 0 {
			names = append(names, fields[0])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
