package differential

import (
	"bytes"
	"debug/elf"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// These tests pin the links in which nvlink writes a broken program and cudalink does not follow.

func compile(t *testing.T, name string) harness.Link {
	t.Helper()
	programs, err := harness.Programs(name)
	if err != nil {
		t.Fatal(err)
	}
	link, err := harness.Compile(harness.Plain, programs[0])
	if err != nil {
		t.Fatal(err)
	}
	return link
}

// sectionOf links for sm_90 and returns a section's contents.
func sectionOf(t *testing.T, name string, link harness.Link, linker string, flags ...string) []byte {
	t.Helper()
	out, err := link.Run(linker, "sm_90", t.TempDir(), flags...)
	if err != nil {
		t.Fatal(err)
	}
	cubin, err := elf.Open(out.Cubin)
	if err != nil {
		t.Fatal(err)
	}
	defer cubin.Close()
	section := cubin.Section(name)
	if section == nil {
		return nil
	}
	data, err := section.Data()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestEqualConstantsKeepTheirOwnRoom(t *testing.T) {
	const bank = ".nv.constant3"
	link := compile(t, "equal-constants")
	want := sectionOf(t, bank, link, link.Nvlink(), "--ignore-host-info")
	if overlapped := sectionOf(t, bank, link, link.Nvlink()); len(overlapped) >= len(want) {
		t.Errorf("nvlink no longer overlaps them: % x", overlapped)
	}
	if got := sectionOf(t, bank, link, harness.Cudalink(t)); !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestRepairInitializersKeepsTheAddress(t *testing.T) {
	const relocations, oneRow = ".rela.nv.constant3", 24
	link := compile(t, "constant-pointer")
	if rows := sectionOf(t, relocations, link, link.Nvlink()); len(rows) != 0 {
		t.Errorf("nvlink no longer leaves the pointer null: % x", rows)
	}
	if rows := sectionOf(t, relocations, link, harness.Cudalink(t), "--repair-initializers"); len(rows) != oneRow {
		t.Errorf("want one relocation, got % x", rows)
	}
}

func TestAVariableLargerThanItsSectionIsRefused(t *testing.T) {
	link := compile(t, "vast-variable")
	if _, err := link.Run(link.Nvlink(), "sm_90", t.TempDir()); err != nil {
		t.Errorf("nvlink now refuses it too: %v", err)
	}
	if _, err := link.Run(harness.Cudalink(t), "sm_90", t.TempDir()); err == nil || !strings.Contains(err.Error(), "a.o: symbol vast") {
		t.Errorf("want an error that names the variable, got %v", err)
	}
}
