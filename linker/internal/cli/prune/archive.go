package prune

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cudalink/cudalink/linker/internal/format/ar"
	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/input/unpack"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
	"github.com/cudalink/cudalink/linker/internal/support/mapped"
	"github.com/cudalink/cudalink/linker/internal/support/parallel"
)

// archive prunes each member, and returns a regular GNU archive with an index. A regular archive
// that loses nothing stays as it is.
func (p pruner) archive(file *unpack.Leaf) (result, error) {
	r := result{data: file.Data}
	old, err := ar.Parse(file.Data)
	if err != nil {
		return r, fmt.Errorf("%s: %w", file.Name, err)
	}
	members, err := p.members(file, old)
	if err != nil {
		return r, err
	}
	results := make([]result, len(members))
	err = parallel.Try(len(members), func(i int) (err error) {
		results[i], err = p.prune(&members[i])
		return err
	})
	if err != nil {
		return r, err
	}
	r.changed = old.Thin
	for _, member := range results {
		r.changed, r.cautions = r.changed || member.changed, append(r.cautions, member.cautions...)
	}
	if !r.changed {
		return r, nil
	}

	for i := range members {
		members[i].Data = results[i].data
	}
	symbols, err := index(old, members)
	if err != nil {
		return r, err
	}
	entries := old.Metadata()
	for i, m := range members {
		if old.Thin {
			m.Member = filepath.Base(m.Member)
		}
		entries = append(entries, ar.Entry{Name: m.Member, Data: m.Data, Symbols: symbols[i]})
	}
	var out bytes.Buffer
	if err := ar.Write(&out, ar.Format{Index: true}, entries); err != nil {
		return r, fmt.Errorf("%s: %w", file.Name, err)
	}
	r.data = out.Bytes()
	return r, nil
}

// members returns an archive's members with their contents. An archive that is stored in another
// stays one member, so that the host linker treats it as before.
func (p pruner) members(file *unpack.Leaf, a *ar.Archive) ([]unpack.Leaf, error) {
	if a.Thin {
		return unpack.Walker{Files: p.files, KeepEmbedded: true}.Leaves(mapped.File{Path: file.Path, Data: file.Data})
	}
	members := make([]unpack.Leaf, len(a.Members))
	for i, m := range a.Members {
		members[i] = unpack.Leaf{Name: file.Name + ":" + m.Name, Member: m.Name, Archive: file.Member, Data: m.Data, Path: file.Path}
	}
	return members, nil
}

// index returns the symbols that each member defines for the host linker. Where cudalink cannot read
// a member's symbols, it takes them from the old index.
func index(old *ar.Archive, members []unpack.Leaf) ([][]string, error) {
	indexed, hasIndex := old.Symbols()
	// A thin archive that names other archives has more members than its index knows of.
	hasIndex = hasIndex && (!old.Thin || slices.EqualFunc(old.Members, members, func(m ar.Member, l unpack.Leaf) bool { return m.Origin == l.Origin }))
	symbols := make([][]string, len(members))
	return symbols, parallel.Try(len(members), func(i int) (err error) {
		m := &members[i]
		if cubin.Is(m.Data) {
			return nil
		}
		switch symbols[i], err = hostobj.Definitions(m.Data); {
		case err == nil:
		case !errors.Is(err, hostobj.ErrUnknownSymbols):
			return fmt.Errorf("%s: %w", m.Name, err)
		case hasIndex:
			symbols[i] = indexed[old.Members[i].Offset]
		default:
			return diag.New(m.Name+": cudalink cannot read this member's symbols, and the archive has no index that lists them",
				"make the archive with the host compiler's archiver, such as gcc-ar or llvm-ar")
		}
		return nil
	})
}
