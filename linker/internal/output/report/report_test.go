package report

import (
	"bytes"
	"encoding/json"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link/describe"
)

var update = flag.Bool("update", false, "rewrite the snapshots in testdata")

// markup would be more than text in HTML, in DOT or in JSON, were it not escaped.
const markup = `"]; x -> y; </td><script>document.title='ran'</script><img src=x> &lt; \N \`

// sample has three kernels for sm_90, in a different order by each column, and for sm_80
// one of those, one with a long name, and two of the device runtime.
func sample() *Link {
	callee := &describe.Item{Symbol: "callee" + markup, Input: "lib" + markup, Source: "source" + markup, Size: 3000, Reason: describe.Called}
	hopper := &describe.Description{Target: target.Target{SM: 90}, ConstantLimit: 1 << 16, SharedLimit: 48 << 10, Items: []*describe.Item{callee}}
	for _, k := range []struct {
		symbol    string
		registers uint64
		recursive bool
	}{{"_Z5alphav", 40, false}, {"_Z4betav", 128, false}, {"gamma" + markup, 9, true}} {
		item := &describe.Item{Kind: describe.ItemKernel, Symbol: k.symbol, Input: "main.o", Size: 1000, Reason: describe.AnyKernel, Callees: []*describe.Item{callee}}
		callee.KeptBy, hopper.Items = item, append(hopper.Items, item)
		hopper.Kernels = append(hopper.Kernels, describe.KernelUse{
			Item: item, Registers: describe.Use{Amount: k.registers, From: callee}, Stack: describe.Use{Amount: 2000 - k.registers}, Recursive: k.recursive,
		})
	}
	hopper.Inputs = []*describe.InputUse{
		{Name: "main.o", Code: 3000, Functions: hopper.Items[1:]},
		{Name: callee.Input, Code: 6000, Functions: []*describe.Item{callee, callee}},
	}
	ampere := &describe.Description{Target: target.Target{SM: 80}, Kernels: hopper.Kernels[:1:1]}
	for i, k := range [...][2]string{{longName, "main.o"}, {"copy", "runtime.o"}, {"fill", "runtime.o"}} {
		item := &describe.Item{Kind: describe.ItemKernel, Symbol: k[0], Input: k[1]}
		ampere.Items, ampere.Kernels = append(ampere.Items, item), append(ampere.Kernels, describe.KernelUse{Item: item, Registers: describe.Use{Amount: 30 - uint64(i)}})
	}
	size := &DeviceBytes{
		Total: 10000, LinkedCubins: []linkedCubin{{"sm_90", 2000}}, carried: carried{RelocatableCubins: 7000, PTX: 1000},
		Savings: []saving{{"--compress", 1000}, {"all of these", 9000}},
		Inputs:  []carrier{{callee.Input, "//label" + markup, 8000, carried{RelocatableCubins: 7000, PTX: 1000}}},
	}
	return &Link{Targets: []*describe.Description{hopper, ampere}, DeviceBytes: size, Label: func(string) string { return "//label" + markup },
		Runtime: map[string]bool{"runtime.o": true}}
}

const longName = "geo::Helper<geo::Tube<geo::Hollow, geo::Full>, geo::UnplacedVolume>::distance(geo::Vector<double> const&, double)"

func TestTextIsShortenedAndFoldedButJSONIsWhole(t *testing.T) {
	l := sample()
	l.Label = func(string) string { return "" }
	text := string(written(t, l.WriteText))
	for _, want := range []string{"  geo::Helper<Tube<...>, UnplacedVolume>::distance(Vector<...> const&, double) in main.o\n", " 29 ", "at most, for 2 kernels of the device runtime\n"} {
		if !strings.Contains(text, want) || strings.Contains(text, "copy") {
			t.Errorf("want %q, and no kernel of the runtime, in\n%s", want, text)
		}
	}
	var report struct{ Targets []summary }
	if err := json.Unmarshal(written(t, l.WriteJSON), &report); err != nil {
		t.Fatal(err)
	}
	if k := report.Targets[1].Kernels; len(k) != 4 || k[0].Runtime || !k[1].Runtime || k[3].Name != longName {
		t.Errorf("got %+v", k)
	}
	if l.FullNames = true; !bytes.Contains(written(t, l.WriteText), []byte(longName)) {
		t.Error("the full name is missing")
	}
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
