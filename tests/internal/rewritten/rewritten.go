// Package rewritten compares links for sm_100 and later in which nvlink has made
// some functions shorter or longer. docs/blackwell.md says which, and why that is harmless.
package rewritten

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
)

// Rest ends the names of the files that Reconcile writes.
const Rest = ".rest"

// registerRanges says, in debug code, between which offsets a register holds a variable.
const registerRanges = ".nv_debug_info_reg_sass"

// Reconcile checks each function whose instructions differ between nvlink's cubin
// and ours. nvlink's code must be ours, but that a kernel that calls nothing may
// lose the padding of its fences, and that the barriers at exits may differ in a
// link with debug code. Its capsule, attributes, relocations and jump tables must be the
// same but for the offsets that this moves.
//
// Reconcile returns those functions, and writes a copy of each file without them,
// at its path plus Rest, to be compared as usual. If there are any, the copies
// lack the debug tables that hold their offsets, which are then not checked.
func Reconcile(referencePath, candidatePath string) (functions []string, err error) {
	theirs, err := read(referencePath)
	if err != nil {
		return nil, err
	}
	ours, err := read(candidatePath)
	if err != nil {
		return nil, err
	}
	for _, f := range ours.functions() {
		if code := theirs.section(codePrefix + f); code == nil || sameOperations(code, ours.section(codePrefix+f)) {
			continue
		}
		if err := compareFunction(ours, theirs, f); err != nil {
			return nil, fmt.Errorf("%s: %w", f, err)
		}
		functions = append(functions, f)
	}
	if len(functions) > 0 {
		if !maps.Equal(ours.frames(functions), theirs.frames(functions)) {
			return nil, errors.New("the frames of the other functions differ")
		}
		ours.remove(functions)
		theirs.remove(functions)
	}
	return functions, errors.Join(os.WriteFile(referencePath+Rest, theirs.raw, 0o666), os.WriteFile(candidatePath+Rest, ours.raw, 0o666))
}

func compareFunction(ours, theirs *cubin, f string) error {
	may := changes{dropPadding: theirs.isLeafKernel(f), guardExits: theirs.section(registerRanges) != nil}
	m, err := align(ours.section(codePrefix+f), theirs.section(codePrefix+f), may)
	if err != nil {
		return err
	}
	moved, want := ours.relocations(codePrefix+f), theirs.relocations(codePrefix+f)
	for i := range moved {
		moved[i].offset = m[moved[i].offset]
		if moved[i].symbol == f { // a return address
			moved[i].addend = m[moved[i].addend]
		}
	}
	byOffset := func(a, b relocation) int { return cmp.Compare(a.offset, b.offset) }
	slices.SortFunc(moved, byOffset)
	slices.SortFunc(want, byOffset)
	switch {
	case !slices.Equal(moved, want):
		return errors.New("its relocations differ")
	case !bytes.Equal(may.mercuryOf(ours.section(capsulePrefix+f)), may.mercuryOf(theirs.section(capsulePrefix+f))):
		return errors.New("its Mercury code differs")
	case !m.words(ours.section(".nv.constant2."+f), theirs.section(".nv.constant2."+f)):
		return errors.New("its jump tables differ")
	case !slices.EqualFunc(ours.attributes(f), theirs.attributes(f), m.words):
		return errors.New("its attributes differ")
	}
	return nil
}

// attributes returns a function's attributes in order, without the symbols that they name.
func (c *cubin) attributes(function string) (list [][]byte) {
	const sized, parameterBank, externs = 4, 0x0a, 0x0f
	for rest := c.section(".nv.info." + function); len(rest) > 0; {
		size := 4
		if rest[0] == sized {
			size += int(le.Uint16(rest[2:]))
		}
		a := bytes.Clone(rest[:size])
		switch a[1] {
		case parameterBank:
			clear(a[4:8])
		case externs: // Mercury's attributes, which are compared as usual, list the same
			clear(a[4:])
		}
		list, rest = append(list, a), rest[size:]
	}
	slices.SortFunc(list, bytes.Compare)
	return list
}

// frames returns the common entry and the frame description of each function but those named.
func (c *cubin) frames(except []string) map[string]string {
	const lengthAt, commonAt, addressAt = 4, 12, 20
	data, frames := c.section(".debug_frame"), map[string]string{}
	entry := func(at uint64) []byte { return data[at:][:commonAt+le.Uint64(data[at+lengthAt:])] }
	for _, r := range c.relocations(".debug_frame") {
		if frame := entry(r.offset - addressAt); !slices.Contains(except, r.symbol) {
			frames[r.symbol] += string(entry(le.Uint64(frame[commonAt:]))) + string(frame[addressAt:])
		}
	}
	return frames
}

// remove empties the sections that depend on the length of the functions' code.
func (c *cubin) remove(functions []string) {
	for _, f := range functions {
		c.forgetSize(f)
		c.truncate(capsulePrefix+f, 4) // the index of the code
		if bytes.Contains(c.section(registerRanges), []byte(f+"\x00")) {
			c.truncate(registerRanges, 0)
		}
		for _, prefix := range []string{codePrefix, ".rela" + codePrefix, ".nv.info.", ".nv.constant2."} {
			c.truncate(prefix+f, 0)
		}
	}
	for _, table := range []string{".debug_frame", ".debug_line", ".nv_debug_line_sass"} {
		c.truncate(table, 0)
		c.truncate(".rela"+table, 0)
	}
}

// CheckAgainstInputs checks that each function of a linked cubin is, scheduling
// included, an input's but for the instructions that the input relocates.
func CheckAgainstInputs(linkedPath string, inputPaths []string) error {
	linked, err := read(linkedPath)
	if err != nil {
		return err
	}
	inputs := make([]*cubin, len(inputPaths))
	for i, path := range inputPaths {
		if inputs[i], err = read(path); err != nil {
			return err
		}
	}
	for _, f := range linked.functions() {
		if !slices.ContainsFunc(inputs, func(in *cubin) bool { return in.relocatesTo(codePrefix+f, linked.section(codePrefix+f)) }) {
			return fmt.Errorf("no input has the code of %s", f)
		}
	}
	return nil
}

func (c *cubin) relocatesTo(section string, linked []byte) bool {
	const fieldsStart, fieldsEnd = 4, 8 // the bytes of an instruction that a linker fills
	code := bytes.Clone(c.section(section))
	if len(code) != len(linked) {
		return false
	}
	for _, r := range c.relocations(section) {
		copy(code[r.offset+fieldsStart:r.offset+fieldsEnd], linked[r.offset+fieldsStart:])
	}
	return bytes.Equal(code, linked)
}
