package link

import (
	"debug/elf"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
)

// A File's sections are views of its bytes, so each edit changes the input.
func TestWhatIsNotUnderstoodIsRefused(t *testing.T) {
	section := func(file *cubin.File, prefix string) []byte {
		for _, s := range file.Sections {
			if strings.HasPrefix(s.Name, prefix) {
				return s.Data
			}
		}
		t.Fatalf("there is no %s", prefix)
		return nil
	}
	for want, edit := range map[string]func(data []byte, file *cubin.File){
		"cubin has ABI version 9": func(data []byte, _ *cubin.File) { data[elf.EI_ABIVERSION] = 9 },
		"cubin is from CUDA 14.0, but this cudalink knows toolkits only up to CUDA 13.5": func(_ []byte, file *cubin.File) {
			note := section(file, cubin.UnitNoteSection)
			le.PutUint32(note[len(note)-4:], 140)
		},
		"has attribute 0xee, which cudalink cannot link": func(_ []byte, file *cubin.File) { section(file, ".nv.info.")[1] = 0xee },
		"has a relocation of type 0xee, which cudalink cannot link": func(_ []byte, file *cubin.File) {
			section(file, ".rel.debug_frame")[8] = 0xee
		},
	} {
		f := load(t, "sm_80")
		in := f.inputs[0]
		file, err := cubin.Parse(in.Cubin)
		if err != nil {
			t.Fatal(err)
		}
		edit(in.Cubin, file)
		if _, err := Link(f.Config, f.inputs); err == nil || !strings.HasPrefix(err.Error(), in.Name+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that names %s and says %q", err, in.Name, want)
		}
	}
}
