package report

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link"
)

var update = flag.Bool("update", false, "rewrite the snapshots in testdata")

// markup would be more than text in HTML, in DOT or in JSON, were it not escaped.
const markup = `"]; x -> y; </td><script>document.title='ran'</script><img src=x> &lt; \N \`

// sample has three kernels for sm_90, in a different order by each column, and one for sm_80.
func sample() *Link {
	callee := &link.Item{Symbol: "callee" + markup, Input: "lib" + markup, Source: "source" + markup, Size: 3000, Reason: link.Called}
	hopper := &link.Description{Target: target.Target{SM: 90}, ConstantLimit: 1 << 16, SharedLimit: 48 << 10, Items: []*link.Item{callee}}
	for _, k := range []struct {
		symbol    string
		registers uint64
		recursive bool
	}{{"_Z5alphav", 40, false}, {"_Z4betav", 128, false}, {"gamma" + markup, 9, true}} {
		item := &link.Item{Kind: link.ItemKernel, Symbol: k.symbol, Input: "main.o", Size: 1000, Reason: link.AnyKernel, Callees: []*link.Item{callee}}
		callee.KeptBy, hopper.Items = item, append(hopper.Items, item)
		hopper.Kernels = append(hopper.Kernels, link.KernelUse{
			Item: item, Registers: link.Use{Amount: k.registers, From: callee}, Stack: link.Use{Amount: 2000 - k.registers}, Recursive: k.recursive,
		})
	}
	hopper.Inputs = []*link.InputUse{
		{Name: "main.o", Code: 3000, Functions: hopper.Items[1:]},
		{Name: callee.Input, Code: 6000, Functions: []*link.Item{callee, callee}},
	}
	ampere := &link.Description{Target: target.Target{SM: 80}, Kernels: hopper.Kernels[:1]}
	return &Link{Targets: []*link.Description{hopper, ampere}, Label: func(string) string { return "//label" + markup }}
}

func written(t *testing.T, write func(io.Writer) error) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := write(&b); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func TestNamesStayTextInJSON(t *testing.T) {
	var report struct{ Targets []summary }
	if err := json.Unmarshal(written(t, sample().WriteJSON), &report); err != nil {
		t.Fatal(err)
	}
	want := function{"callee" + markup, "callee" + markup, "lib" + markup, "//label" + markup, "source" + markup}
	if got := *report.Targets[0].Kernels[0].Registers.Callee; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// tests/report opens these snapshots in a browser and in Graphviz, to check what a reader sees.
func TestThePageAndTheCallGraphMatchTheirSnapshots(t *testing.T) {
	oneTarget := sample()
	oneTarget.Targets = oneTarget.Targets[:1]
	for name, write := range map[string]func(io.Writer) error{
		"sample.html": sample().WriteHTML,
		"sample.dot":  func(w io.Writer) error { return oneTarget.WriteCallGraph(w, false) },
	} {
		path, got := filepath.Join("testdata", name), written(t, write)
		if *update {
			if err := os.WriteFile(path, got, 0o666); err != nil {
				t.Fatal(err)
			}
		}
		want, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if !bytes.Equal(got, want) {
			t.Errorf("the output differs from %s. If the change is meant, run:\n"+
				"go test ./linker/internal/output/report -update && go test ./tests/report", path)
		}
	}
}
