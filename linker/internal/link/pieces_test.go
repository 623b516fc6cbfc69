package link

import (
	"bytes"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/link/linktest"
)

// linkInPieces returns the pieces of the fixture's cubin. They must add up to the cubin that is linked in one piece.
func (f fixture) linkInPieces(t testing.TB, minBorrowed uint64) [][]byte {
	t.Helper()
	whole, err := Link(f.Config, f.inputs)
	if err != nil {
		t.Fatal(err)
	}
	f.MinBorrowed = minBorrowed
	result, err := Link(f.Config, f.inputs)
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(bytes.Join(result.Pieces, nil), whole.Cubin) {
		t.Errorf("the %d pieces do not add up to the cubin", len(result.Pieces))
	}
	return result.Pieces
}

func TestPiecesAddUpToTheCubin(t *testing.T) {
	for _, build := range builds {
		if pieces := load(t, build).linkInPieces(t, 1); len(pieces) == 1 {
			t.Errorf("%s: nothing stays in the inputs", build)
		}
	}
}

func TestUnchangedSectionsStayInTheInputs(t *testing.T) {
	const instructions, tableSize = 100, 2001
	long := slices.Repeat([]uint16{0x7918}, instructions)
	for _, test := range []struct {
		relocatable bool
		want        int // the sections of inputs that are pieces of the cubin
	}{
		{false, 3}, // plain and both tables
		{true, 4},  // also relocated, because a partial link applies nothing
	} {
		var f fixture
		f.Relocatable = test.relocatable
		relocated := linktest.Func{Name: "relocated", Kernel: true, Opcodes: long, Uses: []string{"second"}, Calls: []string{"plain", "short"}}
		f.inputs = linktest.Inputs(&f.Config,
			linktest.Object{
				Funcs: []linktest.Func{relocated},
				Vars: []linktest.Var{
					{Name: "first", Space: linktest.Constant, Size: 8, Fill: 1},
					{Name: "second", Space: linktest.Constant, Size: 8, Fill: 2},
					{Name: "table", Size: tableSize, Fill: 3},
				},
			},
			linktest.Object{
				Funcs: []linktest.Func{{Name: "plain", Opcodes: long}, {Name: "short"}},
				Vars:  []linktest.Var{{Name: "aligned", Size: tableSize, Align: 64, Fill: 4}},
			})
		pieces := f.linkInPieces(t, 1000)

		// Changing the inputs now changes exactly the pieces that lie in them.
		before := make([][]byte, len(pieces))
		for i := range pieces {
			before[i] = bytes.Clone(pieces[i])
		}
		for _, in := range f.inputs {
			clear(in.Cubin)
		}
		borrowed := 0
		for i := range pieces {
			if !bytes.Equal(pieces[i], before[i]) {
				borrowed++
			}
		}
		if borrowed != test.want {
			t.Errorf("%+v: %d pieces lie in the inputs", test, borrowed)
		}
	}
}
