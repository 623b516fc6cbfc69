package bitcode

import (
	"errors"
	"slices"
	"testing"
)

func block(id, width uint32, body []byte) []byte {
	body = append(body, make([]byte, -len(body)&3)...)
	return append(le.AppendUint32(le.AppendUint32(nil, 1|id<<2|width<<10), uint32(len(body)/4)), body...)
}

// blobBlock packs the bits as LLVM's writer does: an abbreviation, its use, and a length of two chunks.
func blobBlock(id uint32, data []byte) []byte {
	var bits, count uint64
	size := uint64(len(data))
	for _, field := range [][2]uint64{{2, 3}, {2, 5}, {1, 1}, {1, 8}, {0, 1}, {5, 3}, {4, 3}, {size&31 | 32, 6}, {size >> 5, 6}} {
		bits, count = bits|field[0]<<count, count+field[1]
	}
	return block(id, 3, append(le.AppendUint64(nil, bits), data...))
}

func sample(version uint32) []byte {
	words := []uint32{version, 0, 0, 0, 1, 0, 0, headerSize, 4}
	for i, flags := range []uint32{flagGlobal, flagGlobal | flagUndefined, 0, flagGlobal | flagInternal} {
		words = append(words, uint32(i), 1, 0, 0, 0, flags)
	}
	var table []byte
	for _, w := range words {
		table = le.AppendUint32(table, w)
	}
	return slices.Concat([]byte(magic), block(moduleBlock, 3, []byte("code")), blobBlock(symbolsBlock, table), blobBlock(stringsBlock, []byte("abcd")))
}

func TestOnlyGlobalSymbolsAreListed(t *testing.T) {
	bare := sample(3)
	wrapped := le.AppendUint32(le.AppendUint32([]byte(wrapperMagic+"\x00\x00\x00\x00"), wrapperHeaderSize), uint32(len(bare)))
	for _, data := range [][]byte{bare, slices.Concat(wrapped, make([]byte, 4), bare)} {
		if got, err := Symbols(data); err != nil || !slices.Equal(got, []Symbol{{Name: "a", Defined: true}, {Name: "b"}}) {
			t.Errorf("got %v, %v", got, err)
		}
	}
}

func TestATableThatMayBeIncompleteIsRefused(t *testing.T) {
	for name, data := range map[string][]byte{
		"a later version": sample(lastVersion + 1),
		"joined files":    append(sample(3), sample(3)...),
		"another module":  append(sample(3), block(moduleBlock, 3, nil)...),
		"no table":        append([]byte(magic), block(moduleBlock, 3, nil)...),
	} {
		if _, err := Symbols(data); !errors.Is(err, ErrNoSymbolTable) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	whole := sample(3)
	for size := range len(whole) {
		if names, err := Symbols(whole[:size]); err == nil {
			t.Errorf("cut to %d bytes, it gives %v", size, names)
		}
	}
}

func FuzzSymbols(f *testing.F) {
	f.Add(sample(3))
	f.Fuzz(func(t *testing.T, data []byte) {
		if names, err := Symbols(data); err != nil && names != nil {
			t.Errorf("got both %v and %v", names, err)
		}
	})
}
