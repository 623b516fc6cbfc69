package fatbin

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/target"
)

// named returns a fatbin with an image for each name, such as sm_90a or lto_80.
func named(t *testing.T, names string) Fatbin {
	b := stored(0, nil, 0)[:headerSize]
	for name := range strings.FieldsSeq(names) {
		prefix, number, _ := strings.Cut(name, "_")
		built, _ := target.Parse("sm_" + number)
		flags := map[target.Variant]uint64{target.Specific: flagSpecific, target.Family: flagFamily}[built.Variant]
		image := stored(flags, []byte(name), 0)[headerSize:]
		le.PutUint16(image[atKind:], uint16(map[string]Kind{"sm": Cubin, "compute": PTX, "lto": NVVM, "tile": TileIR}[prefix]))
		le.PutUint32(image[atSM:], uint32(built.SM))
		b = append(b, image...)
	}
	le.PutUint64(b[atBodySize:], uint64(len(b)-headerSize))
	f, err := parseOne(b)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// pruningOf reads words such as "drop", "sm_80" for a GPU, and "linked:sm_90".
func pruningOf(flags string) (p Pruning) {
	for flag := range strings.FieldsSeq(flags) {
		name, isLinked := strings.CutPrefix(flag, "linked:")
		switch t, ok := target.Parse(name); {
		case !ok:
			p.DropPTX = true
		case isLinked:
			p.Linked = append(p.Linked, t)
		default:
			p.GPUs = append(p.GPUs, t)
		}
	}
	return p
}

func TestWhatARelocatableFatbinKeeps(t *testing.T) {
	const runtime = "sm_75 sm_80 sm_86 sm_90 sm_100 sm_120 compute_120"
	for _, c := range []struct {
		flags, images, want string
		assumesCubins       bool
	}{
		{"", "sm_80 compute_80 lto_90 sm_90 compute_90", "compute_80 compute_90", false},
		{"", "sm_80 sm_90 compute_90", "sm_80 compute_90", false},
		{"", "sm_80 sm_90", "sm_80 sm_90", false},
		{"", "sm_90 lto_90", "", true},
		{"", "sm_90a compute_90", "sm_90a compute_90", false},
		{"", "sm_90a compute_90a", "compute_90a", false},
		{"", runtime, "sm_75 sm_80 sm_86 sm_90 sm_100 compute_120", false},
		{"sm_90", runtime, "sm_90 sm_100 compute_120", false},
		{"linked:sm_80", runtime, "sm_90 sm_100 compute_120", false},
		{"linked:sm_75 linked:sm_90", runtime, "sm_80 sm_86 sm_100 compute_120", false},
		{"linked:sm_80 linked:sm_90", "sm_75 sm_80 sm_90 compute_90", "compute_90", false},
		{"linked:sm_80", "sm_80 sm_87", "sm_87", false},
		{"linked:sm_100a", "sm_100a sm_100f", "sm_100f", false},
		{"drop", runtime, "", true},
		{"drop", "compute_80", "compute_80", false},
		{"drop linked:sm_80", "compute_80", "", false},
		{"drop linked:sm_80", runtime, "", false},
		{"drop linked:sm_80 sm_80 sm_90", runtime, "sm_90", false},
		{"drop linked:sm_80 sm_90", "sm_80 compute_80", "compute_80", false},
	} {
		p, f := pruningOf(c.flags), named(t, c.images)
		got, err := p.Relocatable(f)
		if err != nil || !bytes.Equal(got.Bytes, named(t, c.want).Bytes) || p.AssumesCubins(f, got) != c.assumesCubins {
			t.Errorf("%+v: got %v and %v", c, got.Images, err)
		}
	}
}

func TestWhatAFinishedFatbinKeeps(t *testing.T) {
	const stranded, needsPTX = "stranded", "needs PTX"
	for _, c := range []struct{ flags, images, want, caution string }{
		{"", "sm_80 compute_80 lto_80", "sm_80 compute_80", ""},
		{"", "lto_80", "lto_80", ""},
		{"drop", "sm_80 compute_90 tile_90", "sm_80 compute_90 tile_90", needsPTX},
		{"drop linked:sm_80", "sm_80 sm_90 compute_90 tile_90", "sm_80 sm_90", ""},
		{"drop linked:sm_90", "sm_80 compute_80", "sm_80 compute_80", needsPTX},
		{"drop linked:sm_90 sm_80", "sm_75 sm_80 compute_80", "sm_80 compute_80", needsPTX},
		{"drop linked:sm_100", "sm_100a compute_100", "sm_100a compute_100", needsPTX}, // for sm_103
		{"linked:sm_80 sm_80", "sm_80 sm_86 sm_90", "sm_80", ""},
		{"sm_89", "sm_86 sm_87 sm_88", "sm_86", ""},
		{"sm_87", "sm_86 sm_87", "sm_87", ""},
		{"sm_87 drop", "sm_80 compute_80", "compute_80", needsPTX},
		{"sm_75", "sm_70 sm_72", "sm_70", ""},
		{"sm_101", "sm_100 sm_110", "sm_110", ""},
		{"sm_100f", "sm_100a sm_103a sm_107 sm_110 sm_120", "sm_100a sm_103a sm_107", ""},
		{"sm_120f drop", "sm_120a compute_120", "sm_120a compute_120", needsPTX}, // for sm_121
		{"drop", "compute_80 lto_80", "compute_80", needsPTX},
		{"sm_86", "sm_75 sm_80 sm_89 compute_90", "sm_80 compute_90", ""},
		{"sm_86 sm_90 drop", "sm_80 sm_86 compute_86 sm_90", "sm_86 sm_90", ""},
		{"sm_89 drop", "sm_80 compute_86", "sm_80", ""},
		{"sm_90", "sm_80 sm_90a", "sm_90a", ""},
		{"sm_90", "sm_90 sm_90a", "sm_90 sm_90a", ""},
		{"sm_90a", "sm_90 sm_90a", "sm_90a", ""},
		{"sm_90a", "sm_80 sm_90", "sm_90", ""},
		{"sm_103", "sm_100a sm_100f sm_120", "sm_100f", ""},
		{"sm_110", "sm_100 sm_101a", "sm_101a", ""},
		{"sm_120 drop", "compute_75 sm_90 compute_90 compute_100f", "compute_90", needsPTX},
		{"sm_100 drop", "sm_90 tile_90", "tile_90", needsPTX},
		{"sm_80", "sm_90 compute_90", "compute_90", stranded},
		{"sm_80 drop", "sm_90 compute_90", "", stranded},
		{"sm_80", "", "", ""}, // a link for a virtual target has an empty fatbin
	} {
		p, f := pruningOf(c.flags), named(t, c.images)
		got, err := p.Finished(f)
		if err != nil || !bytes.Equal(got.Bytes, named(t, c.want).Bytes) {
			t.Errorf("%+v: got %d images and %v", c, len(got.Images), err)
		}
		if p.Strands(f, got) != (c.caution == stranded) || p.NeedsPTX(got) != (c.caution == needsPTX) {
			t.Errorf("%+v: got the wrong caution", c)
		}
	}
}

func TestAnUnknownKindIsNotPruned(t *testing.T) {
	if _, err := (Pruning{}).Relocatable(named(t, "sm_90 future_90")); err == nil || !strings.Contains(err.Error(), "unknown kind") {
		t.Errorf("got %v", err)
	}
}

func TestAGroupsLastMemberBecomesAnOrdinaryImage(t *testing.T) {
	f, err := parseOne(grouped(t))
	if err != nil {
		t.Fatal(err)
	}
	got, err := f.filter(func(m *Image) bool { return m == &f.Images[1] })
	if err != nil || len(got.Images) != 1 || got.Images[0].group != nil || got.Images[0].Compression() != "zstd" {
		t.Fatalf("got %+v and %v", got, err)
	}
	if code, err := got.Images[0].Code(); err != nil || !bytes.Equal(code, text[len(text)/2:]) {
		t.Errorf("got %q and %v", code, err)
	}
}

// FuzzFilter checks that a fatbin never grows, and that the image which is asked for keeps its code.
func FuzzFilter(f *testing.F) {
	f.Add(grouped(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		old, err := parseOne(data)
		if err != nil || len(old.Images) == 0 || slices.ContainsFunc(old.Images, func(m Image) bool { return m.Size() > 1<<20 }) {
			return
		}
		want, err := old.Images[0].Code()
		if err != nil {
			return
		}
		left, err := old.filter(func(m *Image) bool { return m == &old.Images[0] })
		if err != nil {
			return
		}
		if got, err := left.Images[0].Code(); err != nil || !bytes.HasPrefix(got, want) || len(left.Bytes) > len(old.Bytes) {
			t.Fatalf("got %q and %v in %d bytes, want %q", got, err, len(left.Bytes), want)
		}
	})
}
