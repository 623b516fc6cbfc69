package diag

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"testing"
)

func printed(log *Log, style Style) string {
	var b strings.Builder
	log.Print(&b, style)
	return b.String()
}

func TestFoldingLabelsAndWrapping(t *testing.T) {
	d := &Diagnostic{Headline: "bad", Notes: []Note{{Text: "defined as", Symbol: "_Z1fv", Input: "x y/lib.a:m.o", Source: "m.cu:3"}}}
	var log Log
	log.Add(Warning, "sm_80", errors.Join(d, d))
	log.Add(Warning, "sm_90", errors.Join(d, d))
	if log.Failed() {
		t.Error("a warning failed the command")
	}
	log.Add(Error, "", fmt.Errorf("x y/lib.a:m.o: %w", New("worse", "a hint")))
	want := `cudalink: warning: bad (target: sm_80, sm_90) (2 times)
>>> defined as f() in x y/lib.a:m.o (m.cu:3) [//x:lib]
cudalink: error: x y/lib.a:m.o: worse [//x:lib]
>>> a hint
`
	if got := printed(&log, Style{ShowTargets: true, Labels: map[string]string{"x y/lib.a": "//x:lib"}}); got != want || !log.Failed() {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestErrorsStopAtTheLimit(t *testing.T) {
	var log Log
	for i := range 25 {
		log.Add(Error, "", fmt.Errorf("problem %d", i))
	}
	got := printed(&log, Style{ErrorLimit: DefaultErrorLimit})
	if strings.Count(got, "problem") != 20 || !strings.Contains(got, "5 not shown") {
		t.Errorf("got\n%s", got)
	}
}

func TestNamesStayText(t *testing.T) {
	const name = "a\x1b[2J\n\"b\".o"
	var log Log
	log.Add(Error, "", New(name))
	if got, want := printed(&log, Style{}), `cudalink: error: a\x1b[2J\n"b".o`+"\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	var e jsonEntry
	if err := json.Unmarshal([]byte(printed(&log, Style{JSON: true})), &e); err != nil || e.Message != name {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestColour(t *testing.T) {
	var b strings.Builder
	p := printer{out: bufio.NewWriter(&b), colour: true}
	p.print(&entry{Diagnostic: New("bad"), severity: Error})
	p.out.Flush()
	if want := "cudalink: \x1b[1;31merror:\x1b[0m bad\n"; b.String() != want {
		t.Errorf("got %q, want %q", b.String(), want)
	}
}

func TestNearest(t *testing.T) {
	for word, want := range map[string]string{"acrh": "arch", "fatbinn": "fatbin", "something": ""} {
		if got := Nearest(word, []string{"fatbin", "arch"}); got != want {
			t.Errorf("%s: got %q, want %q", word, got, want)
		}
	}
}
