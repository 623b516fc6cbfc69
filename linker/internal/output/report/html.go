package report

import (
	"bufio"
	"cmp"
	_ "embed"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/link/describe"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

var (
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

// A page is an HTML page that is being written.
type page struct {
	*bufio.Writer
	escaper, wrapper *strings.Replacer
}

// A cppName is text that may wrap after each of its scopes and opening brackets.
type cppName string

// printf escapes every argument that is text, so that only the format can hold markup.
func (p page) printf(format string, args ...any) {
	for i, arg := range args {
		switch text := arg.(type) {
		case string:
			args[i] = p.escaper.Replace(diag.Printable(text))
		case cppName:
			args[i] = p.wrapper.Replace(p.escaper.Replace(diag.Printable(string(text))))
		}
	}
	fmt.Fprintf(p, format, args...)
}

// WriteHTML writes the report as a page that needs no other file. If scripts are disabled, the page
// lacks only sorting, filtering and the switch to full names.
func (l *Link) WriteHTML(w io.Writer) error {
	p := page{
		Writer:  bufio.NewWriter(w),
		escaper: strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;"),
		wrapper: strings.NewReplacer("::", "::<wbr>", "&lt;", "&lt;<wbr>", "(", "(<wbr>"),
	}
	p.WriteString(`<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Device link report</title>
<style>
` + pageStyle + `</style>
<header><h1>Device link report</h1><nav>`)
	for _, d := range l.Targets {
		p.printf(`<a href="#%[1]s">%[1]s</a>`, d.Target.String())
	}
	if l.DeviceBytes != nil {
		p.printf(`<a href="#%s">Program size</a>`, deviceBytesID)
	}
	p.WriteString("</nav></header>\n")
	for _, d := range l.Targets {
		s := l.summarise(d)
		p.printf("<section id=\"%[1]s\" aria-label=\"%[1]s\">\n", s.Target)
		p.totals(&s)
		p.kernels(&s, l.shortener(d))
		p.inputs(&s)
		p.WriteString("</section>\n")
	}
	if l.DeviceBytes != nil {
		p.deviceBytes(l.DeviceBytes)
	}
	p.WriteString("<script>\n" + pageScript + "</script>\n</html>\n")
	return p.Flush()
}

const card = "<div><dt>%s</dt><dd>%s <small>%s</small></dd></div>\n"

func (p page) totals(s *summary) {
	p.WriteString("<dl>\n")
	own, runtime := s.splitKernels()
	detail := "for " + s.Target
	if len(runtime) > 0 {
		detail += ", and " + runtimeKernels(runtime)
	}
	p.printf(card, "Kernels", grouped(uint64(len(own))), detail)
	p.printf(card, "Code", size(s.Code), size(s.RemovedCode)+" removed")
	p.printf(card, "Global variables", size(s.Global), "")
	p.printf(card, "Constant variables", size(s.Constant), "of "+size(s.ConstantLimit))
	p.WriteString("</dl>\n")
}

func (p page) kernels(s *summary, names *diag.Shortener) {
	const maxRegisters = 255
	full := [len(resourceNames)]uint64{maxRegisters, 0, s.SharedLimit, s.ConstantLimit} // the amount that fills each column's bar
	for _, k := range s.Kernels {
		if k.Stack.Amount != nil {
			full[1] = max(full[1], *k.Stack.Amount)
		}
	}
	p.WriteString(`<h2>Kernels</h2>
<p>What each kernel needs with all that it may call, and the callee that needs most. Memory is in bytes.
<input type="search" placeholder="Filter by name" aria-label="Filter kernels by name" hidden>`)
	if names != nil {
		p.WriteString(`<label hidden><input type="checkbox"> Full names</label>`)
	}
	p.WriteString("</p>\n")
	own, runtime := s.splitKernels()
	p.kernelTable(own, full, names)
	if len(runtime) > 0 {
		p.printf("<details><summary>%s</summary>\n", runtimeKernels(runtime))
		p.kernelTable(runtime, full, names)
		p.WriteString("</details>\n")
	}
}

func (p page) kernelTable(kernels []kernel, full [len(resourceNames)]uint64, names *diag.Shortener) {
	p.WriteString(`<div class="panel"><table class="kernels"><thead><tr><th><button>Kernel</button></th>`)
	for _, name := range append(resourceNames[:], "Code") {
		p.printf(`<th class="number"><button>%s</button></th>`, name)
	}
	p.WriteString("</tr></thead><tbody>\n")
	for _, k := range kernels {
		p.printf(`<tr><td data-key="%[1]s"><code title="%[1]s" data-name="%[1]s">%[2]s</code><small title="%[3]s">%[3]s</small></td>`, k.Name, cppName(names.Shorten(k.Name)), k.place())
		for i, u := range k.uses() {
			p.use(u, full[i], names)
		}
		p.printf("<td class=\"number\" data-key=\"%d\">%s</td></tr>\n", k.Code, grouped(k.Code))
	}
	p.WriteString(endTable)
}

func (p page) use(u use, full uint64, names *diag.Shortener) {
	if u.Amount == nil {
		p.printf(`<td class="number" data-key="%d"><mark title="It may recurse">%s</mark>`, uint64(math.MaxUint32), unbounded)
	} else {
		p.printf(`<td class="number" data-key="%d">%s<span class="meter"><i style="width:%.1f%%"></i></span>`, *u.Amount, grouped(*u.Amount), percent(*u.Amount, full))
	}
	if u.Callee != nil {
		p.printf(`<small title="%[1]s in %[2]s" data-name="%[1]s">%[3]s</small>`, u.Callee.Name, u.Callee.place(), cppName(names.Shorten(u.Callee.Name)))
	}
	p.WriteString("</td>")
}

func (f *function) place() string {
	return strings.Join(slices.DeleteFunc([]string{f.Input, f.Label, f.Source}, func(s string) bool { return s == "" }), " · ")
}

func (p page) inputs(s *summary) {
	var longest uint64
	for _, in := range s.Inputs {
		longest = max(longest, in.Code)
	}
	p.WriteString(`<h2>Code size by input</h2>
<p>Each block is a function: <span class="key kernel"></span> kernel <span class="key"></span> device function <span class="key rest"></span> smaller ones together.</p>
<div class="panel"><table class="inputs"><thead><tr><th><button>Input</button></th><th><button>Functions</button></th>`)
	for _, name := range [...]string{"Code", "Removed", "Global", "Constant"} {
		p.printf(`<th class="number"><button>%s</button></th>`, name)
	}
	p.WriteString("</tr></thead><tbody>\n")
	for _, in := range s.Inputs {
		p.printf(`<tr><td data-key="%[1]s"><code title="%[1]s">%[1]s</code><small>%[2]s</small></td><td data-key="%[3]d">`, in.Name, in.Label, len(in.functions))
		p.bar(&in, longest)
		p.WriteString("</td>")
		for _, n := range [...]uint64{in.Code, in.RemovedCode, in.Global, in.Constant} {
			p.printf(`<td class="number" data-key="%d">%s</td>`, n, grouped(n))
		}
		p.WriteString("</tr>\n")
	}
	p.WriteString(endTable)
}

// bar draws an input's functions, largest first, until they are too narrow to see.
func (p page) bar(in *input, longest uint64) {
	const narrowest = 0.8 // percent
	const block = `<i class="%s" style="width:%.2f%%" title="%s: %s bytes"></i>`
	functions := slices.SortedStableFunc(slices.Values(in.functions), func(a, b *describe.Item) int { return cmp.Compare(b.Size, a.Size) })
	p.WriteString(`<div class="bar">`)
	rest := in.Code
	for i, fn := range functions {
		if percent(fn.Size, longest) < narrowest {
			p.printf(block, "rest", percent(rest, longest), fmt.Sprint(len(functions)-i, " more"), grouped(rest))
			break
		}
		class := "function"
		if fn.Kind == describe.ItemKernel {
			class = "kernel"
		}
		p.printf(block, class, percent(fn.Size, longest), diag.Demangle(fn.Symbol), grouped(fn.Size))
		rest -= fn.Size
	}
	p.WriteString("</div>")
}

func percent(part, whole uint64) float64 { return 100 * float64(part) / float64(max(whole, part, 1)) }

func share(part, whole uint64) string { return fmt.Sprintf("%.1f%%", percent(part, whole)) }

// grouped writes a number with commas between its thousands.
func grouped(n uint64) string {
	text := strconv.FormatUint(n, 10)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

func size(bytes uint64) string {
	const step = 1024
	value, units := float64(bytes), []string{"B", "KiB", "MiB", "GiB"}
	for ; value >= step && len(units) > 1; units = units[1:] {
		value /= step
	}
	return strings.TrimSuffix(strconv.FormatFloat(value, 'f', 1, 64), ".0") + " " + units[0]
}
