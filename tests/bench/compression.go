package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

type compressionResult struct {
	title, mode                string
	theirs, ours, uncompressed sample
	theirSize, ourSize         int64
}

var compressedLinks = []struct {
	title string
	link  func() (harness.Link, error)
}{
	{"NVSHMEM, sm_80 and sm_90", nvshmemProgram},
	{"Templates, sm_90", familyLink(templates, templateUnits, hopper)},
}

// compression races a link with --compress against fatbinary, which is given the linked cubins.
func (b *bench) compression(all *results) error {
	theirs, ours := filepath.Join(b.scratch, "theirs.fatbin"), filepath.Join(b.scratch, fatbinName)
	for _, c := range compressedLinks {
		link, err := c.link()
		if err != nil {
			return err
		}
		var cubins []string
		for _, target := range link.Targets {
			out, err := link.Run(b.cudalink, target, b.scratch)
			if err != nil {
				return err
			}
			cubins = append(cubins, out.Cubin)
		}
		for _, mode := range []string{"speed", "default", "size"} {
			samples, err := b.measure(
				job{link.Dir, [][]string{fatbinaryCommand(link, theirs, cubins, "-link", "--compress-mode="+mode)}},
				b.allTargetsJob(link, "--fatbin="+ours, "--compress="+mode),
				b.allTargetsJob(link, "--fatbin="+filepath.Join(b.scratch, "uncompressed.fatbin"), "--compress=none"))
			if err != nil {
				return err
			}
			theirSize, theirErr := b.packedSize(link, theirs, cubins)
			ourSize, ourErr := b.packedSize(link, ours, cubins)
			if err := errors.Join(theirErr, ourErr); err != nil {
				return err
			}
			all.packed = append(all.packed, compressionResult{c.title, mode, samples[0], samples[1], samples[2], theirSize, ourSize})
		}
	}
	return nil
}

// packedSize returns the size of a fatbin. It fails unless cuobjdump finds exactly these cubins in it.
func (b *bench) packedSize(link harness.Link, fatbin string, cubins []string) (int64, error) {
	found, err := extractCubins(link, fatbin, b.scratch)
	if err != nil {
		return 0, err
	}
	for i, target := range link.Targets {
		want, wantErr := os.ReadFile(cubins[i])
		got, gotErr := os.ReadFile(found[i])
		if err := errors.Join(wantErr, gotErr); err != nil {
			return 0, err
		}
		if !bytes.Equal(want, got) {
			return 0, fmt.Errorf("%s holds another cubin for %s", fatbin, target)
		}
	}
	info, err := os.Stat(fatbin)
	if err != nil {
		return 0, err
	}
	return info.Size(), nil
}
