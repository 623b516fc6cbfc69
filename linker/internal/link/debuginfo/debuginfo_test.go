package debuginfo_test

import (
	"encoding/binary"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/debuginfo"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/program"
)

var le = binary.LittleEndian

// A format writes a debug table that describes some functions.
type format func(functions ...string) linktest.Table

func frames(functions ...string) linktest.Table {
	t := linktest.Table{Name: program.FrameTable, References: map[uint64]string{}}
	addEntry := func(body string) {
		t.Data = append(le.AppendUint64(le.AppendUint32(t.Data, math.MaxUint32), uint64(len(body))), body...)
	}
	for _, name := range functions {
		addEntry("common to " + name)
		t.References[uint64(len(t.Data))+20] = name
		addEntry(string(make([]byte, 24)) + "rules of " + name)
	}
	return t
}

func lines(functions ...string) linktest.Table {
	t := linktest.Table{Name: program.LineTable, Data: []byte("....header"), References: map[uint64]string{}}
	for _, name := range functions {
		t.Data = append(t.Data, "\x00\x09\x02"...)
		t.References[uint64(len(t.Data))] = name
		t.Data = append(le.AppendUint64(t.Data, 0), "lines of "+name+cubin.EndOfLineSequence...)
	}
	cubin.SetLineUnitLength(t.Data)
	return t
}

// trim links a live kernel and a dead function with one table, and returns what is left of the table.
func trim(t *testing.T, gpu string, table linktest.Table) (left linktest.Table, err error) {
	table.Type = cubin.TypeProgbits
	m := linktest.Mark(t, program.Config{Target: linktest.Target(gpu)}, linktest.Object{Funcs: []linktest.Func{{Name: "dead"}, {Name: "live", Kernel: true}}, Tables: []linktest.Table{table}})
	err = debuginfo.Trim(m.Program, m.Live)
	o := m.Program.Objects[0]
	index := slices.IndexFunc(o.Sections, func(s cubin.Section) bool { return s.Name == table.Name })
	left = linktest.Table{Name: table.Name, Data: o.Sections[index].Data, References: map[uint64]string{}}
	for r := range o.Sections[o.InputSections[index].Relocations].Relocations() {
		left.References[r.Offset] = o.Own[r.Symbol].Name
	}
	return left, err
}

func TestADeadFunctionLeavesTheTablesOnlyOnBlackwell(t *testing.T) {
	for _, table := range []format{frames, lines} {
		for gpu, want := range map[string]linktest.Table{"sm_100": table("live"), "sm_90": table("dead", "live")} {
			got, err := trim(t, gpu, table("dead", "live"))
			linktest.CheckMessage(t, err)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: got %#v, want %#v", gpu, got, want)
			}
		}
	}
}

func TestADeadFunctionHasEmptyRangesOfRegisters(t *testing.T) {
	entry := func(function, codeRange string) string {
		return function + "\x00" + "\x01\x00\x00\x00" + "kind" + "%r1\x00" + "sass" + codeRange
	}
	got, err := trim(t, "sm_100", linktest.Table{Name: ".nv_debug_info_reg_sass", Data: []byte(entry("dead", "fromtill") + entry("live", "fromtill"))})
	linktest.CheckMessage(t, err)
	if want := entry("dead", string(make([]byte, 8))) + entry("live", "fromtill"); string(got.Data) != want {
		t.Errorf("got %q, want %q", got.Data, want)
	}
}

func TestADamagedTableIsAnError(t *testing.T) {
	for _, table := range []linktest.Table{frames("dead", "live"), lines("dead", "live")} {
		table.Data = table.Data[:len(table.Data)-1]
		_, err := trim(t, "sm_100", table)
		linktest.CheckMessage(t, err, "a.cubin: section "+table.Name+" is damaged")
	}
}
