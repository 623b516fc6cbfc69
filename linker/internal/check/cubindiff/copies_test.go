package cubindiff

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tools/toolkit"
)

const (
	weakFunction = "mix"
	noFlag       = "-m64" // which every tool takes, and assumes
)

// copies returns two inputs with unequal copies of the weak function. The one with fewer registers wins.
func copies(t *testing.T, flag string) (b build, loser, winner input) {
	b = newBuild(t, toolkit.Default, "sm_120")
	return b, b.compile("copies.cu", "roomy", "-maxrregcount=64", flag), b.compile("copies.cu", "lean", "-maxrregcount=24", flag)
}

func (f *file) piecesOf(table, function string) []*piece {
	return slices.DeleteFunc(f.cut(table).pieces, func(c *piece) bool { return c.function == nil || c.function.name != function })
}

// rangesOf returns the register ranges in each of the entries of one name.
func (f *file) rangesOf(function string) (list [][]byte) {
	for _, e := range f.registerRanges() {
		if e.function == function {
			list = append(list, bytes.Join(e.ranges, nil))
		}
	}
	return list
}

func TestDebugTablesOfAReplacedCopy(t *testing.T) {
	b, loser, winner := copies(t, "-G")
	l := b.link("-g", loser, winner)
	l.checkExcused(discardedFrames, discardedOffsets, strayRanges)

	t.Run("lines", func(t *testing.T) {
		l := links{t, l.theirs, l.ours, l.options}
		for _, table := range []string{sourceLines, ptxLines} {
			want, ours := winner.piecesOf(table, weakFunction), l.ours.piecesOf(table, weakFunction)
			if len(ours) != 1 || !bytes.Equal(ours[0].bytes, want[0].bytes) {
				t.Errorf("%s does not have just the winner's sequence", table)
			}
			if len(l.theirs.piecesOf(table, weakFunction)) != 2 {
				t.Errorf("nvlink no longer gives the function a second sequence in %s", table)
			}
			l.checkCaught(table, l.ours.named(table).data, 23)
		}
		l.checkCaught(debugInfo, l.ours.named(debugInfo).data, 3)
	})

	t.Run("places", func(t *testing.T) {
		const rowSize, addendAt = 24, 16
		l := links{t, l.theirs, l.ours, l.options}
		addends := func(f *file) map[uint64]int64 {
			byPlace := map[uint64]int64{}
			for r := range entriesOf[*relocation](f.named(debugInfo).relocations()) {
				if r.target.name == weakFunction && r.offset < loser.named(debugInfo).Size {
					byPlace[r.offset] = r.addend
				}
			}
			return byPlace
		}
		if want := addends(loser.file); !maps.Equal(addends(l.ours), want) || maps.Equal(addends(l.theirs), want) {
			t.Errorf("the compiler has %v, cudalink %v and nvlink %v", want, addends(l.ours), addends(l.theirs))
		}
		l.checkCaught("the addends", l.ours.named(debugInfo).relocations().data[addendAt:], rowSize)
	})

	t.Run("registers", func(t *testing.T) {
		want := winner.rangesOf(weakFunction)[0]
		ours, theirs := l.ours.rangesOf(weakFunction), l.theirs.rangesOf(weakFunction)
		if !bytes.Equal(ours[0], make([]byte, len(ours[0]))) || !bytes.Equal(ours[1], want) {
			t.Error("want no ranges for the loser, and the winner's own")
		}
		if bytes.Equal(theirs[0], want) || bytes.Equal(theirs[1], want) {
			t.Error("nvlink no longer loses the winner's ranges")
		}
		table := l.ours.named(registerRanges)
		at := bytes.Index(table.data, []byte("lean\x00"))
		links{t, l.theirs, l.ours, l.options}.checkCaught("a kernel's ranges", table.data[at:][:len(l.ours.rangesOf("lean")[0])], 1)
	})

	l.options.Link = nil // as for a golden
	l.checkExcused(discardedFrames, discardedOffsets, strayRanges)
}

func TestFrameOfAReplacedCopy(t *testing.T) {
	b, loser, winner := copies(t, noFlag)
	l := b.link(noFlag, loser, winner)
	l.checkExcused(discardedFrames)
	frameOf := func(f *file) frame {
		own, _ := readFrame(f.piecesOf(frames, weakFunction)[0].bytes)
		return own
	}
	want, pieces := frameOf(winner.file), l.ours.piecesOf(frames, weakFunction)
	if len(want.rules) == 0 || len(pieces) != 1 || !reflect.DeepEqual(frameOf(l.ours), want) {
		t.Fatal("the function does not have just the winner's frame")
	}
	if len(l.theirs.piecesOf(frames, weakFunction)) != 2 || len(frameOf(l.theirs).rules) <= len(want.rules) {
		t.Error("nvlink no longer gives the function two frames, and adds rules to the winner's")
	}
	inPlace, _ := readFrame(l.ours.named(frames).data[pieces[0].start:][:len(pieces[0].bytes)])
	for _, r := range inPlace.rules {
		l.checkCaught("a rule", r.bytes[len(r.bytes)-1:], 1)
	}
}

func TestRegisterRangesOfNamesakes(t *testing.T) {
	const function = "helper"
	b := newBuild(t, toolkit.Default, "sm_120")
	first, second := b.compile("namesake.ptx", "first", "-G"), b.compile("namesake.ptx", "second", "-G")
	l := b.link("-g", first, second)
	l.checkExcused(strayRanges)
	want := slices.Concat(first.rangesOf(function), second.rangesOf(function))
	if !reflect.DeepEqual(l.ours.rangesOf(function), want) || reflect.DeepEqual(l.theirs.rangesOf(function), want) {
		t.Errorf("the compiler has %x, cudalink %x and nvlink %x", want, l.ours.rangesOf(function), l.theirs.rangesOf(function))
	}
}

func TestJumpTablesOfUnequalCopies(t *testing.T) {
	const bank = constantPrefix + "2.lean"
	b, loser, winner := copies(t, "-DJUMPS")
	table := func(in input) []byte { return in.named(constantPrefix + "2." + weakFunction).data }

	// The loser's table keeps its room if it comes second.
	l := b.link(noFlag, winner, loser)
	l.checkExcused(discardedJumps, nullSymbol)
	if got := l.ours.named(bank).data; !bytes.Equal(got, slices.Concat(table(winner), table(loser))) {
		t.Errorf("the bank holds %x", got)
	}
	l.checkCaught("the winner's table", l.ours.named(bank).data[:len(table(winner))], 1)

	l = b.link(noFlag, loser, winner)
	l.checkExcused(overwrittenJumps)
	if ours, theirs := l.ours.named(bank).data, l.theirs.named(bank).data; !bytes.Equal(ours, table(winner)) || bytes.Equal(theirs, table(winner)) {
		t.Errorf("the compiler has %x, cudalink %x and nvlink %x", table(winner), ours, theirs)
	}
	l.checkCaught("the winner's table", l.ours.named(bank).data, 1)
	verifyBoth(l.options.Link, l.theirs, l.ours)
	if !l.ours.isCorrect || !strings.Contains(fmt.Sprint(l.theirs.faults), "does not have the literals of "+weakFunction) {
		t.Errorf("the verifier finds %v in cudalink's cubin, and %v in nvlink's", l.ours.faults, l.theirs.faults)
	}
}

func TestDamageToTheTablesOfCopiesHidesNothing(t *testing.T) {
	const stride = 101
	for _, flag := range []string{"-G", "-DJUMPS"} {
		b, loser, winner := copies(t, flag)
		l := b.link("-g", loser, winner)
		for s := range l.theirs.all() {
			if !strings.Contains(s.name, "debug") && !strings.Contains(s.name, "constant") || strings.Contains(s.name, "ptx_txt") {
				continue
			}
			for at := 0; at < len(s.data); at += stride {
				s.data[at] ^= 0xff
				if same(l.theirs.raw, flipped(l.ours.raw, l.ours.named(codePrefix+weakFunction).Off), l.options) {
					t.Errorf("damage at %#x in %s hid a change in the code", at, s.name)
				}
				s.data[at] ^= 0xff
			}
		}
	}
}
