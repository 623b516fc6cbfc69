// Package report opens the linker's HTML report in a browser, and draws its call graph with Graphviz.
//
// The files that it opens are the snapshots in linker/internal/output/report/testdata. That
// package's own tests check that the linker writes exactly those bytes, and need neither program.
package report

import (
	"bytes"
	"encoding/json"
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// markup is part of several names in the snapshots. It would be more than text, were it not escaped.
const markup = `"]; x -> y; </td><script>document.title='ran'</script><img src=x> &lt; \N \`

func snapshot(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("../../linker/internal/output/report/testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func output(t *testing.T, program string, input []byte, args ...string) []byte {
	t.Helper()
	harness.NeedPrograms(t, program)
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &complaints)
	}
	return out
}

func TestGraphvizDrawsNamesAsText(t *testing.T) {
	svg := output(t, "dot", snapshot(t, "sample.dot"), "-Tsvg")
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
shown("input[type=checkbox]")[0].click(); seen.fullNames = kernels();
shown("input[type=checkbox]")[0].click();
const filter = (text) => { shown("input")[0].value = text; shown("input")[0].dispatchEvent(new Event("input")); return kernels(); };
seen.byElidedPart = filter("hollow"); seen.byFoldedName = filter("fill"); filter("");
shown("summary")[0].click(); seen.unfolded = kernels();
location.hash = "#size"; dispatchEvent(new Event("hashchange"));
seen.sizeRows = shown("td:first-child").map((e) => e.firstChild.textContent);
seen.sizeBars = shown(".share i").map((e) => (e.getBoundingClientRect().width / e.parentNode.getBoundingClientRect().width).toFixed(2));
seen.injected = [document.title, String(document.querySelectorAll("script, img").length)];
seen.fetched = performance.getEntriesByType("resource").map((e) => e.name);
document.body.append(Object.assign(document.createElement("output"), { textContent: JSON.stringify(seen) }));
</script>`

func TestPageInABrowser(t *testing.T) {
	dir := t.TempDir()
	page := filepath.Join(dir, "report.html")
	if err := os.WriteFile(page, append(snapshot(t, "sample.html"), visit...), 0o666); err != nil {
		t.Fatal(err)
	}
	args := strings.Fields("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1400,900")
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // or it does not start
	}
	dom := output(t, "chromium", nil, append(args, "--user-data-dir="+filepath.Join(dir, "profile"), "--dump-dom", "file://"+page)...)
	m := regexp.MustCompile(`<output>(.*)</output>`).FindSubmatch(dom)
	if m == nil {
		t.Fatalf("the script did not finish:\n%s", dom)
	}
	var got map[string][]string
	if err := json.Unmarshal([]byte(html.UnescapeString(string(m[1]))), &got); err != nil {
		t.Fatal(err)
	}
	const alpha, beta, gamma = "alpha()", "beta()", "gamma" + markup
	const short = "geo::Helper<Tube<...>, UnplacedVolume>::distance(Vector<...> const&, double)"
	for step, want := range map[string][]string{
		"atFirst":      {alpha, beta, gamma},
		"byRegisters":  {beta, alpha, gamma},
		"reversed":     {gamma, alpha, beta},
		"byStack":      {gamma, alpha, beta},
		"callee":       {"callee" + markup},
		"inputs":       {"lib" + markup, "main.o"},
		"blocks":       {"1.0", "1.0", "0.3", "0.3", "0.3"},
		"filtered":     {beta},
		"otherTarget":  {alpha, short},
		"fullNames":    {alpha, "geo::Helper<geo::Tube<geo::Hollow, geo::Full>, geo::UnplacedVolume>::distance(geo::Vector<double> const&, double)"},
		"byElidedPart": {short},
		"byFoldedName": {"fill"},
		"unfolded":     {alpha, short, "copy", "fill"},
		"sizeRows":     {"Linked cubin for sm_90", "Relocatable cubins", "PTX", "--compress", "all of these", "lib" + markup},
		"sizeBars":     {"0.20", "0.70", "0.10", "0.10", "0.90", "0.80"},
		"injected":     {"Device link report", "2"},
		"fetched":      {},
	} {
		if !reflect.DeepEqual(got[step], want) {
			t.Errorf("%s: got %q, want %q", step, got[step], want)
		}
	}
}
