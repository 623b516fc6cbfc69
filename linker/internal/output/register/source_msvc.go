package register

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

// This file has the pieces of C that differ on Windows. They suit MSVC, clang and MinGW's GCC.

// windowsDeclarations takes the place of declarations. It is a format whose arguments are the sections of the
// fatbin, of the wrapper and of the ids. Their attributes are those of nvcc's objects, so that the linker joins them.
const windowsDeclarations = externMacro + `#define CUDALINK_AS_COMPILED
#define CUDALINK_PROTECTED
#define CUDALINK_HIDDEN
#define CUDALINK_READ_ONLY const
#ifdef _MSC_VER
#pragma section("%s", read)
#pragma section("%s", read)
#pragma section("%s", read, write)
#define CUDALINK_IN(name, alignment) __declspec(allocate(name)) __declspec(align(alignment))
#else
#define CUDALINK_IN(name, alignment) __attribute__((used, aligned(alignment), section(name)))
#endif

` + functionTypes

// windowsUnextracted is a format whose argument makes the names of the stand-ins differ from those of any other device link.
const windowsUnextracted = `
CUDALINK_EXTERN int _write(int, const void *, unsigned);
enum { cudalink_standard_error = 2 };

/* The linker uses a stand-in only if no other device link has extracted the member and defined the real function. */
#ifdef _MSC_VER
#define CUDALINK_STAND_IN(id) cudalink_%[1]s##id
#define CUDALINK_WEAK(id) __pragma(comment(linker, "/alternatename:__cudaRegisterLinkedBinary" #id "=cudalink_%[1]s" #id))
#else
#define CUDALINK_STAND_IN(id) __cudaRegisterLinkedBinary##id
#define CUDALINK_WEAK(id) CUDALINK_EXTERN __attribute__((weak)) cudalink_function CUDALINK_STAND_IN(id);
#endif
#define CUDALINK_UNEXTRACTED(id, warning) \
  CUDALINK_WEAK(id) \
  CUDALINK_EXTERN cudalink_function CUDALINK_STAND_IN(id); \
  void CUDALINK_STAND_IN(id)(cudalink_callback callback, void *wrapper, void *name, void (*keep)(void *)) { \
    (void)callback, (void)wrapper, (void)name, (void)keep; \
    _write(cudalink_standard_error, warning, sizeof warning - 1); \
  }

`

func (p *Program) declarations() string {
	if p.Windows {
		return fmt.Sprintf(windowsDeclarations, hostobj.LinkedSection, hostobj.WrapperSection, hostobj.IDSection)
	}
	return declarations
}

// windowsSource spells the fatbins as an array of 64-bit numbers, because MSVC limits a string literal to 64 KiB.
func (p *Program) windowsSource() []byte {
	const wordSize, wordsPerLine = 8, 8
	fatbins, offsets := p.embed()
	b := fmt.Appendf([]byte(sourceStart+p.declarations()), "CUDALINK_IN(%q, %d) static const unsigned long long cudalink_words[] = {", hostobj.LinkedSection, wordSize)
	for i := range len(fatbins) / wordSize { // the size of a fatbin is a multiple of that of a word
		if i%wordsPerLine == 0 {
			b = append(b, '\n')
		}
		b = append(strconv.AppendUint(append(b, "0x"...), binary.LittleEndian.Uint64(fatbins[i*wordSize:]), 16), ',')
	}
	b = append(b, "\n};\n#define cudalink_fatbin ((const char *)cudalink_words)\n"...)
	return p.appendRegistration(b, offsets)
}

func (p *Program) appendWindowsUnextracted(b []byte) []byte {
	const digestSize = 8
	digest := sha256.New()
	for _, m := range p.Linked {
		fmt.Fprintln(digest, m.ID)
	}
	b = fmt.Appendf(b, windowsUnextracted, fmt.Sprintf("%x", digest.Sum(nil)[:digestSize]))
	for _, m := range p.Unextracted {
		var warning string
		if m.WarnAs != "" {
			warning = fmt.Sprintf(leftOutFormat, m.WarnAs)
		}
		b = fmt.Appendf(b, "CUDALINK_UNEXTRACTED(%s, %s)\n", m.ID, quote(warning))
	}
	return b
}
