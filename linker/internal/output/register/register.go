// Package register writes the host code that hands a linked fatbin to the CUDA runtime.
//
// Each object that nvcc or clang compiles with relocatable device code calls
// __cudaRegisterLinkedBinary<id> at start-up, where <id> is its module's id, and the device link
// must define those functions. Source writes a C file that defines them, embeds the fatbin, and
// registers it once the last module has called. Header writes only the list of ids, for builds that
// compile NVIDIA's link.stub instead.
package register

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// Modules lists modules by their ids. Each id is valid as part of a C identifier.
type Modules struct {
	Linked []string
	// Unextracted are the lazy archive members that the device link did not extract. The host
	// linker may still extract such a member, so each gets a registration function that does
	// nothing.
	Unextracted []string
	// Placements has the modules whose host code may be in a shared library. It must be nil for Header.
	Placements map[string]Placement
}

// A Placement says where the host code of a module may be.
type Placement uint8

const (
	Beside         Placement = iota // in the same executable or shared library as the registration code
	Anywhere                        // there, or in another shared library
	AnywhereHidden                  // the same, but that library would not export the module's wrapper
)

// macros gives, for each placement, the C macro that defines a linked module's registration
// function, and the attribute that the function gets. source.go explains them.
var macros = [...]struct{ module, visibility string }{
	Beside:         {"CUDALINK_MODULE", "CUDALINK_AS_COMPILED"},
	Anywhere:       {"CUDALINK_MODULE", "CUDALINK_EXPORTED"},
	AnywhereHidden: {"CUDALINK_HIDDEN_MODULE", "CUDALINK_PROTECTED"},
}

// Header returns the file of --register-link-binaries, which NVIDIA's link.stub includes.
func (m Modules) Header() []byte {
	b := fmt.Appendf(nil, "#define NUM_PRELINKED_OBJECTS %d\n", len(m.Linked))
	for _, id := range m.Linked {
		b = fmt.Appendf(b, "DEFINE_REGISTER_FUNC(%s)\n", id)
	}
	return m.appendUnextracted(b)
}

// ParseHeader returns the ids of the linked modules in a file that Header or nvlink wrote.
func ParseHeader(header []byte) []string {
	var ids []string
	for line := range strings.Lines(string(header)) {
		if rest, ok := strings.CutPrefix(strings.TrimSpace(line), "DEFINE_REGISTER_FUNC("); ok {
			ids = append(ids, strings.TrimSuffix(rest, ")"))
		}
	}
	return ids
}

func (m Modules) appendUnextracted(b []byte) []byte {
	if len(m.Unextracted) == 0 {
		return b
	}
	b = append(b, unextractedMacro...)
	for _, id := range m.Unextracted {
		if placement := m.Placements[id]; placement != Beside {
			b = fmt.Appendf(b, "CUDALINK_EXTERN %s void __cudaRegisterLinkedBinary%s(void);\n", macros[placement].visibility, id)
		}
		b = fmt.Appendf(b, "CUDALINK_UNEXTRACTED(%s)\n", id)
	}
	return b
}

// Source returns a file that holds the fatbin and registers it. It is valid
// C and C++ for GCC and clang, and includes no header.
func (m Modules) Source(fatbin []byte) []byte {
	// The fatbin is written as a string literal, whose terminating zero serves as the fatbin's last
	// byte, so that the section holds fatbins and nothing else. A cubin ends in a zero, so padding
	// is rarely needed.
	if !bytes.HasSuffix(fatbin, []byte{0}) {
		const alignment = 8
		fatbin = append(fatbin[:len(fatbin):len(fatbin)], make([]byte, alignment)...)
	}
	b := fmt.Appendf([]byte(sourceStart), literalStart, hostobj.LinkedSection)
	return m.appendRegistration(append(appendString(b, fatbin[:len(fatbin)-1]), ";\n"...))
}

// FatbinSuffix is appended to the name of an IncludingSource to give the name of its fatbin.
const FatbinSuffix = ".fatbin"

// IncludingSource is like Source, but includes the fatbin from a file beside it, with .incbin. The
// assembler just copies that file, whereas a compiler takes a second for every few megabytes of a
// string literal.
func (m Modules) IncludingSource() []byte {
	return m.appendRegistration(fmt.Appendf([]byte(sourceStart), includedFatbin, FatbinSuffix, hostobj.LinkedSection))
}

func (m Modules) appendRegistration(b []byte) []byte {
	if len(m.Linked) > 0 {
		b = fmt.Appendf(b, sourceRegistration, len(m.Linked), hostobj.WrapperSection, hostobj.WrapperMagic, hostobj.IDSection, hostobj.CoveredPrefix)
	}
	if slices.ContainsFunc(m.Linked, func(id string) bool { return m.Placements[id] == AnywhereHidden }) {
		b = append(b, hiddenModules...)
	}
	for i, id := range m.Linked {
		macro := macros[m.Placements[id]]
		b = fmt.Appendf(b, "%s(%s, %d, %s)\n", macro.module, id, i, macro.visibility)
	}
	return m.appendUnextracted(b)
}

// appendString spells data as string literals, which compile many times faster than an array of numbers.
func appendString(b, data []byte) []byte {
	const bytesPerLine = 512
	b = append(make([]byte, 0, len(b)+3*len(data)), b...)
	b = append(b, '"')
	for i, c := range data {
		if i%bytesPerLine == bytesPerLine-1 {
			b = append(b, "\"\n\""...)
		}
		switch digitFollows := i+1 < len(data) && data[i+1]-'0' < 8; {
		case c >= ' ' && c <= '~' && c != '"' && c != '\\' && c != '?':
			b = append(b, c)
		case c < 8 && !digitFollows:
			b = append(b, '\\', '0'+c)
		default:
			b = append(b, '\\', '0'+c>>6, '0'+c>>3&7, '0'+c&7)
		}
	}
	return append(b, '"')
}
