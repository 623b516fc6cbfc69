package reproduce

import (
	"fmt"
	"io"
	"strconv"
)

// A tarWriter writes POSIX tar files. archive/tar is not used because it imports os/user. That
// would make a plain "go build" use cgo, and every link would then spend time loading libc.
type tarWriter struct {
	w   io.Writer
	err error // the first
}

const blockSize = 512

// The kinds of entry.
const (
	regularFile    = '0'
	hardLink       = '1'
	symbolicLink   = '2'
	directory      = '5'
	extendedHeader = 'x' // gives the next entry's long fields
)

// Offsets in a header.
const (
	atMode     = 100
	atSize     = 124
	atChecksum = 148
	atKind     = 156
	atLinkName = 157
	atMagic    = 257
)

// maxShortSize is the largest size that fits in a plain header.
const maxShortSize = 1<<33 - 1

func (t *tarWriter) file(name string, data []byte) {
	t.entry(extendedHeader, []byte(record("path", name)+record("size", strconv.Itoa(len(data)))))
	t.entry(regularFile, data)
}

func (t *tarWriter) link(kind byte, name, to string) {
	t.entry(extendedHeader, []byte(record("path", name)+record("linkpath", to)))
	t.entry(kind, nil)
}

func (t *tarWriter) directory(name string) {
	t.entry(extendedHeader, []byte(record("path", name+"/")))
	t.entry(directory, nil)
}

func (t *tarWriter) close() error {
	t.write(make([]byte, 2*blockSize))
	return t.err
}

// record formats one field of an extended header. A record starts with its own length, whose digits
// count towards that length.
func record(key, value string) string {
	body := " " + key + "=" + value + "\n"
	size := len(body)
	for size != len(strconv.Itoa(size))+len(body) {
		size++
	}
	return strconv.Itoa(size) + body
}

func (t *tarWriter) entry(kind byte, data []byte) {
	header := make([]byte, blockSize)
	copy(header, "entry")
	copy(header[atMode:], "0000644\x000000000\x000000000") // and the owner and group
	if kind == directory {
		copy(header[atMode:], "0000755")
	}
	copy(header[atSize:], fmt.Sprintf("%011o\x00%011o", min(uint64(len(data)), maxShortSize), 0))
	copy(header[atChecksum:], "        ")
	header[atKind] = kind
	if kind == symbolicLink { // some readers take a link with no short target for a file
		copy(header[atLinkName:], "entry")
	}
	copy(header[atMagic:], "ustar\x0000")
	var sum int
	for _, b := range header {
		sum += int(b)
	}
	copy(header[atChecksum:], fmt.Sprintf("%06o\x00", sum))
	t.write(header)
	t.write(data)
	t.write(make([]byte, -len(data)&(blockSize-1)))
}

func (t *tarWriter) write(data []byte) {
	if t.err == nil {
		_, t.err = t.w.Write(data)
	}
}
