package blackwell

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

// A feature is a few PTX instructions, from testdata/features.txt.
type feature struct{ name, trait, ptx string }

func featuresOf(t *testing.T, target string) (list []feature) {
	text, err := os.ReadFile("testdata/features.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		fields := strings.SplitN(line, "|", 3)
		f := feature{strings.TrimSpace(fields[0]), strings.TrimSpace(fields[1]), fields[2]}
		if f.trait != "tcgen05" || regexp.MustCompile(`^sm_10\d[af]$`).MatchString(target) {
			list = append(list, f)
		}
	}
	return list
}

func named(t *testing.T, list []feature, name string) feature {
	i := slices.IndexFunc(list, func(f feature) bool { return f.name == name })
	if i < 0 {
		t.Fatalf("there is no feature %s", name)
	}
	return list[i]
}

const (
	variables = ".visible .const .align 4 .u32 before[5];\n.visible .const .align 4 .u32 table[8];\n.visible .shared .align 4 .u32 buffer[9];\n"
	externs   = ".extern .const .align 4 .u32 table[8];\n.extern .shared .align 4 .u32 buffer[9];\n"
)

// define returns the PTX of an ".entry" or a ".func" that runs the feature. If there is a callee,
// the function then calls it and runs the feature again.
func (f feature) define(kind, name, callee string) string {
	body := "{ " + f.ptx + " } st.global.u32 [p],v;\n"
	if callee != "" {
		body += fmt.Sprintf("{ .param .u64 a; st.param.u64 [a],p; call %s,(a); }\n%s", callee, body)
	}
	return fmt.Sprintf(`.visible %s %s(.param .u64 x) {
.reg .u64 p; .reg .b32 v,s; ld.param.u64 p,[x]; ld.global.u32 v,[p]; ld.global.u32 s,[p+4];
%sret; }
`, kind, name, body)
}

func declare(name string) string { return ".extern .func " + name + "(.param .u64 x);\n" }

// A bench is a folder in which one toolkit compiles PTX and both linkers link it.
type bench struct {
	*testing.T
	dir, cudalink, version string
	kit                    toolkit.Toolkit
}

func newBench(t *testing.T, cudalink, version string) bench {
	kit := harness.NeedToolkit(t, version)
	return bench{t, t.TempDir(), cudalink, version, kit}
}

func (b bench) run(command ...string) {
	b.Helper()
	if _, err := harness.Run(b.dir, command...); err != nil {
		b.Fatal(err)
	}
}

// compile returns the path of a cubin.
func (b bench) compile(name, target, ptx string, flags ...string) string {
	b.Helper()
	stem := filepath.Join(b.dir, name)
	version := "9.0"
	if strings.HasPrefix(target, "sm_107") {
		version = "9.4"
	}
	if err := os.WriteFile(stem+".ptx", []byte(".version "+version+"\n.target "+target+"\n.address_size 64\n"+ptx), 0o666); err != nil {
		b.Fatal(err)
	}
	b.run(append([]string{b.kit.Tool("ptxas"), "-arch", target, stem + ".ptx", "-o", stem + ".cubin"}, flags...)...)
	return stem + ".cubin"
}

// linkBoth returns the paths of nvlink's cubin and of ours.
func (b bench) linkBoth(target string, inputs ...string) (want, got string) {
	b.Helper()
	link := harness.Link{Inputs: inputs}
	want, got = filepath.Join(b.dir, "nvlink.cubin"), filepath.Join(b.dir, "cudalink.cubin")
	b.run(link.Command(b.kit.Tool("nvlink"), target, want)...)
	b.run(link.Command(b.cudalink, target, got)...)
	return want, got
}
