package driver

import (
	"bytes"
	"io"
	"os"
	"slices"
	"syscall"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
)

// The pages of another target's code and of a member's own are made unreadable, so touching one would fault.
func TestOnlyHeadersAndTheTargetsCodeAreRead(t *testing.T) {
	const mark = "unwanted"
	page := os.Getpagesize()
	filler := bytes.Repeat([]byte(mark), 4*page)

	_, fat, _ := forms()
	var entries []fatbin.Entry
	for _, image := range must(fatbin.Parse(fat))[0].Images {
		if code := must(image.Code()); image.Target.SM == 90 {
			entries = append(entries, fatbin.Entry{Target: image.Target, Cubin: code, Compress: fatbin.ModeNone})
		} else {
			entries = append(entries, fatbin.Entry{Target: image.Target, Cubin: slices.Concat(code, filler), Compress: fatbin.ModeNone})
		}
	}
	object := new(hostobj.File).SingleModule("_id", must(fatbin.Pack(entries)), false)
	var archive bytes.Buffer
	must(0, ar.Write(&archive, ar.Format{}, []ar.Entry{{Name: "host.o", Data: slices.Concat(new(hostobj.File).WithoutModules(false), filler)}, {Name: "scale.o", Data: object}}))

	r := newRig(t)
	must(0, os.WriteFile(r.input, archive.Bytes(), 0o666))
	var files mapped.Set
	defer files.Close()
	protected := 0
	for p := range slices.Chunk(must(files.Open(r.input)).Data, page) {
		if bytes.Count(p, []byte(mark)) >= page/len(mark)-1 {
			must(0, syscall.Mprotect(p, syscall.PROT_NONE))
			protected += page
		}
	}
	if protected < 2*len(filler) {
		t.Fatalf("only %d bytes are protected", protected)
	}

	var stderr bytes.Buffer
	if Main([]string{"--arch=sm_90", "-o", r.output, programs + "calls/kernel.o", r.input}, &files, io.Discard, &stderr) != 0 {
		t.Error(&stderr)
	}
}
