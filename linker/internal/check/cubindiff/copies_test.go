package cubindiff

import (
	"bytes"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const weakFunction = "mix"

// copies returns two inputs with unequal copies of the weak function. The copy with fewer registers prevails.
func copies(t *testing.T, folder string) (b fixtureSet, discarded, prevailing fixture) {
	b = fixtureSet{t, folder, "sm_120"}
	return b, b.read("roomy"), b.read("lean")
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

func TestDebugTablesOfADiscardedCopy(t *testing.T) {
	b, discarded, prevailing := copies(t, "copies-debug")
	l := b.link("-g", discarded, prevailing)
	l.checkExcused(discardedFrames, discardedOffsets, strayRanges)

	t.Run("lines", func(t *testing.T) {
		l := links{t, l.theirs, l.ours, l.options}
		for _, table := range []string{sourceLines, ptxLines} {
			want, ours := prevailing.piecesOf(table, weakFunction), l.ours.piecesOf(table, weakFunction)
			if len(ours) != 1 || !bytes.Equal(ours[0].bytes, want[0].bytes) {
				t.Errorf("%s does not have just the prevailing copy's sequence", table)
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
				if r.target.name == weakFunction && r.offset < discarded.named(debugInfo).Size {
					byPlace[r.offset] = r.addend
				}
			}
			return byPlace
		}
		if want := addends(discarded.file); !maps.Equal(addends(l.ours), want) || maps.Equal(addends(l.theirs), want) {
			t.Errorf("the compiler has %v, cudalink %v and nvlink %v", want, addends(l.ours), addends(l.theirs))
		}
		l.checkCaught("the addends", l.ours.named(debugInfo).relocations().data[addendAt:], rowSize)
	})

	t.Run("registers", func(t *testing.T) {
		want := prevailing.rangesOf(weakFunction)[0]
		ours, theirs := l.ours.rangesOf(weakFunction), l.theirs.rangesOf(weakFunction)
		if !bytes.Equal(ours[0], make([]byte, len(ours[0]))) || !bytes.Equal(ours[1], want) {
			t.Error("want no ranges for the discarded copy, and the prevailing copy's own")
		}
		if bytes.Equal(theirs[0], want) || bytes.Equal(theirs[1], want) {
			t.Error("nvlink no longer loses the prevailing copy's ranges")
		}
		table := l.ours.named(registerRanges)
		at := bytes.Index(table.data, []byte("lean\x00"))
		links{t, l.theirs, l.ours, l.options}.checkCaught("a kernel's ranges", table.data[at:][:len(l.ours.rangesOf("lean")[0])], 1)
	})

	l.options.Link = nil // as for a golden
	l.checkExcused(discardedFrames, discardedOffsets, strayRanges)
}

func TestFrameOfADiscardedCopy(t *testing.T) {
	b, discarded, prevailing := copies(t, "copies")
	l := b.link(noFlag, discarded, prevailing)
	l.checkExcused(discardedFrames)
	frameOf := func(f *file) frame {
		own, _ := readFrame(f.piecesOf(frames, weakFunction)[0].bytes)
		return own
	}
	want, pieces := frameOf(prevailing.file), l.ours.piecesOf(frames, weakFunction)
	if len(want.rules) == 0 || len(pieces) != 1 || !reflect.DeepEqual(frameOf(l.ours), want) {
		t.Fatal("the function does not have just the prevailing copy's frame")
	}
	if len(l.theirs.piecesOf(frames, weakFunction)) != 2 || len(frameOf(l.theirs).rules) <= len(want.rules) {
		t.Error("nvlink no longer gives the function two frames, and adds rules to the prevailing copy's")
	}
	inPlace, _ := readFrame(l.ours.named(frames).data[pieces[0].start:][:len(pieces[0].bytes)])
	for _, r := range inPlace.rules {
		l.checkCaught("a rule", r.bytes[len(r.bytes)-1:], 1)
	}
}

func TestRegisterRangesOfNamesakes(t *testing.T) {
	const function = "helper"
	b := fixtureSet{t, "namesakes", "sm_120"}
	first, second := b.read("first"), b.read("second")
	l := b.link("-g", first, second)
	l.checkExcused(strayRanges)
	want := slices.Concat(first.rangesOf(function), second.rangesOf(function))
	if !reflect.DeepEqual(l.ours.rangesOf(function), want) || reflect.DeepEqual(l.theirs.rangesOf(function), want) {
		t.Errorf("the compiler has %x, cudalink %x and nvlink %x", want, l.ours.rangesOf(function), l.theirs.rangesOf(function))
	}
}

func TestJumpTablesOfUnequalCopies(t *testing.T) {
	const bank = constantPrefix + "2.lean"
	b, discarded, prevailing := copies(t, "copies-jumps")
	table := func(in fixture) []byte { return in.named(constantPrefix + "2." + weakFunction).data }

	// The discarded copy's table keeps its room if it comes second.
	l := b.link(noFlag, prevailing, discarded)
	l.checkExcused(discardedJumps, nullSymbol)
	if got := l.ours.named(bank).data; !bytes.Equal(got, slices.Concat(table(prevailing), table(discarded))) {
		t.Errorf("the bank holds %x", got)
	}
	l.checkCaught("the prevailing copy's table", l.ours.named(bank).data[:len(table(prevailing))], 1)

	l = b.link(noFlag, discarded, prevailing)
	l.checkExcused(overwrittenJumps)
	if ours, theirs := l.ours.named(bank).data, l.theirs.named(bank).data; !bytes.Equal(ours, table(prevailing)) || bytes.Equal(theirs, table(prevailing)) {
		t.Errorf("the compiler has %x, cudalink %x and nvlink %x", table(prevailing), ours, theirs)
	}
	l.checkCaught("the prevailing copy's table", l.ours.named(bank).data, 1)
	verifyBoth(l.options.Link, l.theirs, l.ours)
	if !l.ours.isCorrect || !strings.Contains(fmt.Sprint(l.theirs.faults), "does not have the literals of "+weakFunction) {
		t.Errorf("the verifier finds %v in cudalink's cubin, and %v in nvlink's", l.ours.faults, l.theirs.faults)
	}
}

func TestDamageToTheTablesOfCopiesHidesNothing(t *testing.T) {
	stride := thinned(101)
	for _, folder := range []string{"copies-debug", "copies-jumps"} {
		b, discarded, prevailing := copies(t, folder)
		l := b.link("-g", discarded, prevailing)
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
