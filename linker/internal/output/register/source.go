package register

import (
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"fmt"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// Source returns a file that holds the fatbins and registers them. It is valid C and C++ for GCC and
// clang, and on Windows for MSVC too. It includes no header.
func (p *Program) Source() []byte {
	if p.Windows {
		return p.windowsSource()
	}
	// The fatbins are written as a string literal, whose terminating zero serves as their last byte,
	// so that the section holds fatbins and nothing else. Most fatbins end in a zero.
	fatbins, offsets := p.embed()
	if !bytes.HasSuffix(fatbins, []byte{0}) {
		fatbins = append(fatbins, make([]byte, fatbin.Alignment)...)
	}
	b := fmt.Appendf([]byte(sourceStart+declarations), literalStart, hostobj.LinkedSection)
	return p.appendRegistration(append(appendString(b, fatbins[:len(fatbins)-1]), ";\n"...), offsets)
}

// FatbinSuffix is appended to the name of an IncludingSource to give the name of its fatbins.
const FatbinSuffix = ".fatbin"

// IncludingSource is like Source, but includes Embedded from a file beside it, with .incbin. The
// assembler just copies that file, whereas a compiler takes a second for every few megabytes of a
// string literal. MSVC has no such assembler, so on Windows this is the same as Source.
func (p *Program) IncludingSource() []byte {
	if p.Windows {
		return p.windowsSource()
	}
	fatbins, offsets := p.embed()
	b := fmt.Appendf([]byte(sourceStart+declarations), includedFatbin, FatbinSuffix, sha256.Sum256(fatbins), hostobj.LinkedSection)
	return p.appendRegistration(b, offsets)
}

func (p *Program) appendRegistration(b []byte, offsets []int) []byte {
	if p.callers() > 0 {
		b = p.appendLinked(b, offsets)
	}
	if len(p.Unextracted) > 0 {
		b = p.appendUnextracted(b)
	}
	for name, visibility := range p.extraSymbols {
		b = fmt.Appendf(b, "CUDALINK_EXTERN %s const char %s;\nconst char %[2]s = 0;\n", visibilityMacros[visibility], name)
	}
	return b
}

func (p *Program) appendLinked(b []byte, offsets []int) []byte {
	var sources []byte
	for _, offset := range offsets {
		if offset == 0 {
			sources = append(sources, "0, "...)
		} else {
			sources = fmt.Appendf(sources, "cudalink_fatbin + %d,\n", offset)
		}
	}
	var records []byte
	for _, m := range p.Linked {
		replacement := "0"
		if m.Bare == nil && p.isReplaceable(m) {
			replacement = hostobj.ReplacementPrefix + m.ID
			b = fmt.Appendf(b, "CUDALINK_REPLACEABLE(%s)\n", replacement)
		}
		records = fmt.Appendf(records, "{%s, %q},\n", replacement, m.ID)
	}
	b = fmt.Appendf(b, sourceRegistration, p.callers(), len(p.Linked), sources, records,
		hostobj.WrapperSection, hostobj.WrapperMagic, linkedWrapperVersion, hostobj.IDSection, hostobj.CoveredPrefix)
	if !p.Windows {
		b = fmt.Appendf(b, elfRegistration, quote(missingModuleFormat))
	}
	for i, m := range p.Linked {
		macro := "CUDALINK_MODULE"
		if m.Placement == AnywhereHidden {
			macro = "CUDALINK_HIDDEN_MODULE"
		}
		if m.Bare == nil {
			b = fmt.Appendf(b, "%s(%s, %d, %s)\n", macro, m.ID, i, p.attribute(m.Placement))
		}
		if m.Replaces {
			b = fmt.Appendf(b, "CUDALINK_REPLACEMENT(%s%s, %[2]s)\n", hostobj.ReplacementPrefix, m.ID)
		}
	}
	return b
}

func (p *Program) appendUnextracted(b []byte) []byte {
	if p.Windows {
		return p.appendWindowsUnextracted(b)
	}
	b = fmt.Appendf(b, unextractedMembers, quote(leftOutFormat))
	for _, m := range p.Unextracted {
		name := []byte("0")
		if m.WarnAs != "" {
			name = quote(m.WarnAs)
		}
		b = fmt.Appendf(b, "CUDALINK_UNEXTRACTED(%s, %s, %s)\n", m.ID, p.attribute(m.Placement), name)
	}
	return b
}

var visibilityMacros = [...]string{elf.STV_DEFAULT: "CUDALINK_AS_COMPILED", elf.STV_HIDDEN: "CUDALINK_HIDDEN", elf.STV_PROTECTED: "CUDALINK_PROTECTED"}

// attribute returns the C macro for the visibility of a module with this placement.
func (p *Program) attribute(placement Placement) string {
	return visibilityMacros[p.visibility(placement)]
}

func quote(text string) []byte {
	return appendString(nil, []byte(text))
}

// appendString spells data as string literals, which compile many times faster than an array of numbers.
func appendString(b, data []byte) []byte {
	const bytesPerLine = 512
	b = append(slices.Grow(b, 3*len(data)), '"')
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
