// Package mapped reads the input files of a command.
//
// It maps a large file into memory and usually reads a small one, and closes each file at once, so the
// limit on open files does not limit a link. A file is read only once, however many paths lead to
// it. The Set remembers what was opened, so that a command can refuse to overwrite an input, and
// can tell when an input changed while it was mapped.
package mapped

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

const (
	// Below minMapSize a read costs less than a mapping and its page faults.
	minMapSize = 32 << 10
	// But only a mapped file can give its memory back. So once manySmallFiles have been read, the
	// limit falls to minGivenBack.
	manySmallFiles = 16
	minGivenBack   = 8 << 10
	// Linux allows a process 65,530 mappings. Files past this count are read.
	maxMappings = 50_000
	// maxStreamSize bounds what is read from a pipe or a device.
	maxStreamSize = 128 << 20
)

// A File is the contents of one file.
type File struct {
	Path string // by which it was opened
	Data []byte // read-only
	ID   ID
}

// A Set holds the files that one command reads. Its zero value is ready, and
// several goroutines may use it at once.
type Set struct {
	mappings, smallFiles atomic.Int32

	mu     sync.Mutex
	byID   map[ID]*contents
	opened []opening
	mapped []*contents
}

// A status is what the system says about a file.
type status struct {
	id       ID
	size     int64
	modified int64 // in nanoseconds since 1970
	regular  bool
}

// An opening is one call of Open.
type opening struct {
	path string
	*contents
}

type contents struct {
	status    // when it was opened
	firstPath string
	once      sync.Once
	data      []byte
	err       error
}

// Open returns a file's contents. Paths to one file share the same bytes. An
// error gives the cause alone, since callers name the file in their own way.
func (s *Set) Open(path string) (File, error) {
	file, info, err := open(path)
	if err != nil {
		return File{}, cause(err)
	}
	defer file.Close()
	f := File{Path: path, ID: info.id}

	s.mu.Lock()
	if s.byID == nil {
		s.byID = map[ID]*contents{}
	}
	c := s.byID[f.ID]
	if c == nil {
		c = &contents{status: info, firstPath: path}
		s.byID[f.ID] = c
	}
	s.opened = append(s.opened, opening{path, c})
	s.mu.Unlock()

	c.once.Do(func() { c.err = s.read(c, file, info) })
	f.Data = c.data
	return f, cause(c.err)
}

// OpenRegular is Open for a path that comes from an input, such as the member of a thin archive. It
// refuses anything but a regular file, since a pipe could block for ever.
func (s *Set) OpenRegular(path string) (File, error) {
	if info, err := stat(path); err == nil && !info.regular {
		return File{}, errors.New("not a regular file")
	}
	return s.Open(path)
}

// Opened returns a File for each path that was opened, sorted by path.
func (s *Set) Opened() []File {
	s.mu.Lock()
	defer s.mu.Unlock()
	files := make([]File, len(s.opened))
	for i, o := range s.opened {
		files[i] = File{o.path, o.data, o.id}
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return slices.CompactFunc(files, func(a, b File) bool { return a.Path == b.Path })
}

// read sets c.data.
func (s *Set) read(c *contents, file handle, info status) (err error) {
	if !info.regular {
		c.data, err = readStream(file)
		return err
	}
	isWorthMapping := info.size >= minMapSize || info.size >= minGivenBack && s.smallFiles.Add(1) > manySmallFiles
	if isWorthMapping && s.mappings.Add(1) <= maxMappings {
		awaitNextTick(info.modified)
		if c.data, err = mapFile(file, int(info.size)); err == nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.mapped = append(s.mapped, c)
			return nil
		}
	}
	c.data = make([]byte, info.size)
	_, err = io.ReadFull(file, c.data)
	if now, statErr := statusOfOpen(file, c.firstPath); statErr == nil && now != info {
		return errChanged
	}
	return err
}

// readStream reads in pieces, so that an endless device costs no more than the limit.
func readStream(r io.Reader) ([]byte, error) {
	const pieceSize = 1 << 20
	var pieces [][]byte
	for range maxStreamSize / pieceSize {
		piece := make([]byte, pieceSize)
		n, err := io.ReadFull(r, piece)
		pieces = append(pieces, piece[:n])
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return bytes.Join(pieces, nil), nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("a pipe or device may give less than %d MiB; use a file", maxStreamSize>>20)
}

// Holds reports whether path names one of the regular files that were opened.
func (s *Set) Holds(path string) bool {
	info, err := stat(path)
	if err != nil || !info.regular {
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byID[info.id] != nil
}

// SameFile reports whether two paths lead to one file.
func SameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}

var errChanged = errors.New("the file changed while it was being read")

// CheckUnchanged fails if a file has been written to since it was mapped. A mapping shows such writes, and
// gives a memory fault or zeros past a new end, so no output made from that file can be trusted.
func (s *Set) CheckUnchanged() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	errs := make([]error, len(s.mapped))
	parallel.For(len(errs), func(i int) {
		c := s.mapped[i]
		if now, err := stat(c.firstPath); err == nil && now.id == c.id && now != c.status { // a file that is replaced whole stays mapped as it was
			errs[i] = fmt.Errorf("%s: %w", c.firstPath, errChanged)
		}
	})
	return cmp.Or(errs...)
}

// Close releases the mappings. No file's bytes may be used afterwards.
func (s *Set) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.mapped {
		unmap(c.data)
	}
	s.opened, s.mapped, s.byID = nil, nil, nil
}

func cause(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		return pathErr.Err
	}
	return err
}
