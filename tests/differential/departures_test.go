package differential

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// These tests cover links in which nvlink is wrong and the two cubins cannot be compared, because one of the linkers fails.

func compile(t *testing.T, kindName, name string) harness.Link {
	t.Helper()
	kind, err := harness.KindNamed(kindName)
	if err != nil {
		t.Fatal(err)
	}
	programs, err := harness.Programs(name)
	if err != nil {
		t.Fatal(err)
	}
	return harness.NeedCompiled(t, kind, programs[0])
}

func TestAVariableLargerThanItsSectionIsRefused(t *testing.T) {
	link := compile(t, "plain", "vast-variable")
	if _, err := link.Run(link.Nvlink(), "sm_90", t.TempDir()); err != nil {
		t.Errorf("nvlink now refuses it too: %v", err)
	}
	if _, err := link.Run(harness.Cudalink(t), "sm_90", t.TempDir()); err == nil || !strings.Contains(err.Error(), "a.o: symbol vast") {
		t.Errorf("want an error that names the variable, got %v", err)
	}
}

func TestConstantsKeepTheirValuesWhereNvlinkFails(t *testing.T) {
	const values = "\x01\x00\x00\x00\x02\x00\x00\x00\x03\x00\x00\x00\x04\x00\x00\x00"
	for name, hasPointer := range map[string]bool{"unused-pointer": false, "pointer-past-equal-constants": true} {
		link := compile(t, "plain", name)
		if _, err := link.Run(link.Nvlink(), "sm_90", t.TempDir()); err == nil {
			t.Errorf("%s: nvlink now links it", name)
		}
		c := linkTo(t, link, harness.Cudalink(t), "sm_90")
		at := c.endingIn("second").Value
		if got := string(c.data(".nv.constant3")[at:][:len(values)]); got != values || at%4 != 0 || c.printed != "" {
			t.Errorf("%s: second is at %d and holds %q, and the link printed %q", name, at, got, c.printed)
		}
		if got := c.Section(".rela.nv.constant3") != nil; got != hasPointer {
			t.Errorf("%s: the bank has relocations: %v, want %v", name, got, hasPointer)
		}
	}
}

func TestTheMapGivesDroppedConstantsNoPlace(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.map")
	linkTo(t, compile(t, "plain", "unused-pointer"), harness.Cudalink(t), "sm_90", "-Map="+path)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	placed, removed, _ := strings.Cut(string(text), "Removed from")
	for name, kept := range map[string]bool{"odd": true, "pointers": false, "other": false} {
		if row := " " + name + " in "; strings.Contains(placed, row) != kept || strings.Contains(removed, row) == kept {
			t.Errorf("%s is in the wrong part of:\n%s", name, text)
		}
	}
}
