package link

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/link/blackwell"
	"github.com/cudalink/cudalink/linker/internal/link/callgraph"
	"github.com/cudalink/cudalink/linker/internal/link/debuginfo"
	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/link/emit"
	"github.com/cudalink/cudalink/linker/internal/link/layout"
	"github.com/cudalink/cudalink/linker/internal/link/limits"
	"github.com/cudalink/cudalink/linker/internal/link/linktest"
	"github.com/cudalink/cudalink/linker/internal/link/marklive"
	"github.com/cudalink/cudalink/linker/internal/link/program"
	"github.com/cudalink/cudalink/linker/internal/link/propagate"
	"github.com/cudalink/cudalink/linker/internal/link/reach"
	"github.com/cudalink/cudalink/linker/internal/link/undefined"
)

// fingerprint returns a hash of a value and of all that it points to.
func fingerprint(value any) uint64 {
	type pointer struct {
		address uintptr
		to      reflect.Type
	}
	seen := map[pointer]bool{}
	var visit func(reflect.Value) uint64
	visit = func(v reflect.Value) (sum uint64) {
		add := func(part uint64) { sum = maphash.Comparable(seed, [2]uint64{sum, part}) }
		switch v.Kind() {
		case reflect.Pointer:
			add(uint64(v.Pointer()))
			if p := (pointer{v.Pointer(), v.Type()}); !v.IsNil() && !seen[p] {
				seen[p] = true
				add(visit(v.Elem()))
			}
		case reflect.Interface:
			add(visit(v.Elem()))
		case reflect.Struct:
			for i := range v.NumField() {
				add(visit(v.Field(i)))
			}
		case reflect.Slice, reflect.Array:
			if v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8 {
				return maphash.Bytes(seed, v.Bytes())
			}
			for i := range v.Len() {
				add(visit(v.Index(i)))
			}
		case reflect.Map:
			keys := v.MapKeys()
			slices.SortFunc(keys, func(a, b reflect.Value) int { return strings.Compare(identity(a), identity(b)) })
			for _, key := range keys {
				add(visit(key))
				add(visit(v.MapIndex(key)))
			}
		default:
			return maphash.String(seed, fmt.Sprint(v))
		}
		return sum
	}
	return visit(reflect.ValueOf(value))
}

var seed = maphash.MakeSeed()

func identity(key reflect.Value) string {
	if key.Kind() == reflect.Pointer {
		return fmt.Sprint(key.Pointer())
	}
	return fmt.Sprint(key)
}

// checkForwards runs the passes as Link does, and fails if one of them changes the result of an earlier one.
func checkForwards(t *testing.T, f fixture) {
	var results []any
	var before uint64
	// after is called with the result of each pass in turn.
	after := func(pass string, result any, err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		if results != nil && fingerprint(results) != before {
			t.Errorf("%s changes an earlier result", pass)
		}
		results = append(results, result)
		before = fingerprint(results)
	}

	prog, err := program.Read(&f.Config, f.inputs)
	if err == nil {
		err = program.Resolve(prog)
	}
	after("resolve", prog, err)
	calls, err := callgraph.Build(prog)
	after("call graph", calls, err)
	live := marklive.Mark(prog, calls)
	after("mark live", live, nil)
	after("check undefined", nil, undefined.Check(prog, live))
	_, err = blackwell.Check(prog, live)
	after("check Blackwell", nil, err)
	if err := debuginfo.Trim(prog, live); err != nil {
		t.Fatal(err)
	}
	if prog.Arch.HasMercury { // there it trims the objects' debug sections, which is the one exception
		before = fingerprint(results)
	}
	graph := reach.Condense(prog, calls, live)
	after("reach", graph, nil)
	needs := propagate.Resources(prog, live, graph)
	after("propagate", needs, nil)
	placed, err := layout.Assign(prog, live, graph)
	after("lay out", placed, err)
	_, err = limits.Check(prog, live, graph, needs, placed)
	after("check limits", nil, err)
	output, err := emit.Build(prog, calls, live, needs, placed)
	after("build tables", nil, err)
	image, err := output.Write()
	after("write", output, err)
	describe.Link(describe.Results{Program: prog, Calls: calls, Live: live, Graph: graph, Needs: needs, Layout: placed, Output: output})
	after("describe", nil, nil)

	if result, err := Link(f.Config, f.inputs); err != nil || !bytes.Equal(result.Cubin, image[0]) {
		t.Errorf("Link does something other than these passes (%v)", err)
	}
}

func TestNoPassChangesAnEarlierResult(t *testing.T) {
	for _, build := range builds {
		for _, flags := range []uint8{0, 1 << flagPartial, 1 << flagOneKernel} {
			t.Run(fmt.Sprint(build, " ", flags), func(t *testing.T) { checkForwards(t, load(t, build).with(flags)) })
		}
	}
	t.Run("a repacked bank, default attributes and nvlink's order", func(t *testing.T) {
		table := linktest.Var{Name: "table", Space: linktest.Constant, Weak: true, Size: 40000, PointsTo: "k"}
		sparse := []cubin.Attribute{{Form: cubin.FormHalf, Kind: cubin.AttrSparseMatrices}}
		f := fixture{Config: program.Config{Target: linktest.Target("sm_90"), KernelsUsed: []string{"k"}}}
		f.inputs = linktest.Inputs(&f.Config,
			linktest.Object{
				Funcs: []linktest.Func{{Name: "k", Kernel: true, Uses: []string{"table"}, Calls: []string{"old"}, Attributes: sparse}},
				Vars:  []linktest.Var{{Name: "unused", Space: linktest.Constant, Size: 8}, table},
			},
			linktest.Object{Toolkit: 120, Funcs: []linktest.Func{{Name: "old"}}},
			linktest.Object{Funcs: []linktest.Func{{Name: "k", Kernel: true, Weak: true}}, Vars: []linktest.Var{table}},
		)
		checkForwards(t, f)
	})
}
