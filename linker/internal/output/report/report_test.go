package report

import (
	"bytes"
	"encoding/json"
	"html"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/target"
	"github.com/cudalink/cudalink/linker/internal/link"
	"github.com/cudalink/cudalink/tools/toolkit"
)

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

func output(t *testing.T, program, debianPackage string, input []byte, args ...string) []byte {
	t.Helper()
	path, err := toolkit.Program(program, debianPackage)
	if err != nil {
		t.Fatal(err)
	}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), path, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &complaints)
	}
	return out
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

func TestGraphvizDrawsNamesAsText(t *testing.T) {
	l := sample()
	l.Targets = l.Targets[:1]
	svg := output(t, "dot", "graphviz", written(t, func(w io.Writer) error { return l.WriteCallGraph(w, false) }), "-Tsvg")
	var got []string
	for _, m := range regexp.MustCompile(`<text[^>]*>(.*)</text>`).FindAllSubmatch(svg, -1) {
		got = append(got, html.UnescapeString(string(m[1])))
	}
	slices.Sort(got)
	if want := []string{"alpha()", "beta()", "callee" + markup, "gamma" + markup}; !slices.Equal(got, want) {
		t.Errorf("the nodes are %q, want %q", got, want)
	}
	if edges := bytes.Count(svg, []byte(`class="edge"`)); edges != 3 {
		t.Errorf("there are %d edges, want 3", edges)
	}
}

// visit uses the page as a reader would, and leaves what it saw in an element.
const visit = `<script>
const seen = {};
const shown = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
const kernels = () => shown(".kernels td code").map((e) => e.textContent);
const click = (text) => shown(".kernels th button").find((e) => e.textContent === text).click();
seen.atFirst = kernels();
click("Registers"); seen.byRegisters = kernels();
click("Registers"); seen.reversed = kernels();
click("Stack"); seen.byStack = kernels();
seen.callee = [shown(".kernels td.number small")[0].textContent];
seen.inputs = shown(".inputs td code").map((e) => e.textContent);
const widths = shown(".bar i").map((e) => e.getBoundingClientRect().width);
seen.blocks = widths.map((w) => (w / widths[0]).toFixed(1));
const box = shown("input")[0];
box.value = "BET"; box.dispatchEvent(new Event("input")); seen.filtered = kernels();
location.hash = "#sm_80"; dispatchEvent(new Event("hashchange")); seen.otherTarget = kernels();
seen.injected = [document.title, String(document.querySelectorAll("script, img").length)];
seen.fetched = performance.getEntriesByType("resource").map((e) => e.name);
document.body.append(Object.assign(document.createElement("output"), { textContent: JSON.stringify(seen) }));
</script>`

func TestPageInABrowser(t *testing.T) {
	dir := t.TempDir()
	page := filepath.Join(dir, "report.html")
	if err := os.WriteFile(page, append(written(t, sample().WriteHTML), visit...), 0o666); err != nil {
		t.Fatal(err)
	}
	args := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1400,900")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // or it does not start
	}
	dom := output(t, "chromium", "chromium", nil, append(args, "--user-data-dir="+filepath.Join(dir, "profile"), "--dump-dom", "file://"+page)...)
	m := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	if m == nil {
		t.Fatalf("the script did not finish:\n%s", dom)
	}
	var got map[string][]string
	if err := json.Unmarshal([]byte(html.UnescapeString(string(m[1]))), &got); err != nil {
		t.Fatal(err)
	}
	const alpha, beta, gamma = "alpha()", "beta()", "gamma" + markup
	for step, want := range map[string][]string{
		"atFirst":     {alpha, beta, gamma},
		"byRegisters": {beta, alpha, gamma},
		"reversed":    {gamma, alpha, beta},
		"byStack":     {gamma, alpha, beta},
		"callee":      {"callee" + markup},
		"inputs":      {"lib" + markup, "main.o"},
		"blocks":      {"1.0", "1.0", "0.3", "0.3", "0.3"},
		"filtered":    {beta},
		"otherTarget": {alpha},
		"injected":    {"Device link report", "2"},
		"fetched":     {},
	} {
		if !reflect.DeepEqual(got[step], want) {
			t.Errorf("%s: got %q, want %q", step, got[step], want)
		}
	}
}
