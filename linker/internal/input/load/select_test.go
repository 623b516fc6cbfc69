package load

import (
	"debug/elf"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/cubin"
	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

func TestWhichImageATargetTakes(t *testing.T) {
	fat := func(images string) []byte { return fatbinFor(images, "+stored") }
	specific := func(toolkit cubin.Toolkit) []byte {
		return labelled(fatbin.Cubin, "sm_90a", cubinFrom(toolkit, "sm_90a", "+stored"))
	}
	mislabelled := labelled(fatbin.Cubin, "sm_90", cubinFor("sm_90a", "+stored"))
	noPtxas := ptxas{missing: errors.New("ptxas was not found")}
	for _, test := range []struct {
		name   string
		input  []byte
		target string
		config Config
		ptxas  ptxas
		// want is the image, and then "stored" or "compiled" if the link gets a cubin from it.
		want, warning, err string
	}{
		{name: "its own cubin", input: fat("sm_80 sm_86 sm_89"), target: "sm_86", want: "sm_86 stored"},
		{name: "the newest earlier cubin of its family", input: fat("sm_86 sm_80 sm_90"), target: "sm_89", want: "sm_86 stored"},
		{name: "a cubin before PTX of the same architecture", input: fat("compute_90 sm_90"), target: "sm_90", want: "sm_90 stored"},
		{name: "newer PTX before an older cubin", input: fat("sm_80 compute_86"), target: "sm_89", want: "compute_86 compiled"},
		{name: "PTX of an earlier family", input: fat("sm_80 compute_80"), target: "sm_90", want: "compute_80 compiled"},
		{name: "an a cubin before a plain one", input: fat("sm_90 sm_90a"), target: "sm_90a", want: "sm_90a stored"},
		{name: "a plain cubin for a plain target", input: fat("sm_90a sm_90"), target: "sm_90", want: "sm_90 stored"},

		{name: "NVVM IR under LTO", input: fat("sm_90 lto_90"), target: "sm_90", config: Config{LTO: true}, want: "lto_90"},
		{name: "a cubin under LTO if there is no NVVM IR", input: fat("sm_90"), target: "sm_90", config: Config{LTO: true}, want: "sm_90 stored"},
		{name: "no NVVM IR without LTO", input: fat("lto_90 sm_90"), target: "sm_90", want: "sm_90 stored"},
		{name: "NVVM IR alone needs LTO", input: fat("lto_90"), target: "sm_90", err: "link with -dlto"},

		{name: "an older cubin if ptxas is missing", input: fat("sm_80 compute_86"), target: "sm_89", ptxas: noPtxas,
			want: "sm_80 stored", warning: "in: using its sm_80 code, where nvlink would compile its newer PTX (compute_86)"},
		{name: "PTX alone needs ptxas", input: fat("compute_80"), target: "sm_90", ptxas: noPtxas,
			err: "in has only PTX (compute_80) for sm_90, and compiling it needs ptxas\n>>> ptxas was not found"},
		{name: "a failure of ptxas names the input", input: fat("compute_80"), target: "sm_90", ptxas: ptxas{failure: errors.New("bad PTX")}, err: "in: bad PTX"},

		{name: "no code is a warning", input: fat("sm_80 compute_100"), target: "sm_90", warning: "in has no code for sm_90\n>>> it has sm_80, compute_100"},
		{name: "that warning can be hidden", input: fat("sm_80"), target: "sm_90", config: Config{SuppressArchWarning: true}},
		{name: "that warning can be an error", input: fat("sm_80"), target: "sm_90", config: Config{TargetCode: ForEveryTarget}, err: "in has no code for sm_90"},
		{name: "a bare cubin must suit the only target", input: cubinFor("sm_80", ""), target: "sm_90", err: "in has no code for sm_90"},
		{name: "a bare cubin need not suit each of several targets", input: cubinFor("sm_80", ""), target: "sm_90", config: Config{SeveralTargets: true},
			warning: "in has no code for sm_90"},
		{name: "a cubin in an archive need not suit the target", input: archive(tree{"m": cubinFor("sm_80", "")}), target: "sm_90", warning: "in:m has no code for sm_90"},
		{name: "a linked cubin is an error", input: withType(cubinFor("sm_90", "+stored"), elf.ET_EXEC), target: "sm_90",
			err: "in cannot be linked: its code is not relocatable"},

		{name: "an a cubin does not suit the plain target", input: specific(124), target: "sm_90", warning: "its sm_90a code goes only into a link for sm_90a"},
		{name: "nvcc before 12.8 means sm_90a by sm_90", input: specific(126), target: "sm_90", config: Config{CalledByNvcc: true}, want: "sm_90a stored"},
		{name: "nvcc from 12.8 means what it says", input: specific(128), target: "sm_90", config: Config{CalledByNvcc: true}, warning: "in has no code for sm_90"},
		{name: "an a cubin labelled plain suits the a target", input: mislabelled, target: "sm_90a", want: "sm_90 stored"},
		{name: "an a cubin labelled plain is refused for the plain target", input: mislabelled, target: "sm_90",
			err: "in: its sm_90 image holds code for sm_90a, which cannot go into a link for sm_90"},
		{name: "a cubin under another architecture's label is refused", input: labelled(fatbin.Cubin, "sm_90", cubinFor("sm_80", "")), target: "sm_90",
			err: "in: fatbin is damaged: its sm_90 image holds code for sm_80"},
		{name: "an unknown kind of image is refused even beside a usable one", input: fat("sm_90 unknown_80"), target: "sm_90",
			err: "in: fatbin has an image of the unknown kind 0x40"},
	} {
		t.Run(test.name, func(t *testing.T) {
			sel, err := tree{"in": test.input}.mustRead(t, "in", test.config).Select(targetNamed(test.target), test.ptxas)
			if checkMessage(t, "error", err, test.err); err != nil {
				return
			}
			var got string
			if image := sel.Units[0].Image; image != nil {
				got = image.String()
			}
			for _, in := range sel.Inputs() {
				got += " " + in.File.Symbols[1].Name
			}
			checkEqual(t, "image", got, test.want)
			var warnings error
			for _, w := range sel.Warnings {
				warnings = errors.Join(warnings, w)
			}
			checkMessage(t, "warning", warnings, test.warning)
		})
	}
}

func TestWhatPtxasPrintsIsKept(t *testing.T) {
	sel, err := tree{"in": fatbinFor("compute_80", "")}.mustRead(t, "in", Config{}).Select(targetNamed("sm_90"), ptxas{messages: "a remark\n"})
	if err != nil || sel.Units[0].Remarks == nil {
		t.Fatalf("there are no remarks, and the error is %v", err)
	}
	checkEqual(t, "remarks", sel.Units[0].Remarks.Error(), "in: messages from ptxas\n>>> a remark")
}

func TestWhichMembersJoinTheLink(t *testing.T) {
	files := tree{
		"main.o": object("f"), "weak.o": object("f?"), "idle.o": object(""), "own.o": object("+f"), "static.o": object("+f!"),
		"launcher.o": host{symbols: "launch"}.bytes(),
		"reader.o":   host{}.using("", "table").bytes(),
		"ir.o":       fatbinFor("lto_90", ""),
		"lib.a": archive(tree{
			"f.o": object("+f g"), "g.o": object("+g"), "table.o": object("+table"),
			"launch.o": module("id", "+kernel").withSymbols("+launch").bytes(),
		}),
		"thin.a": thinArchive("idle.o", "own.o"),
		"old.a":  archive(tree{"f.o": fatbinFor("sm_80", "+f")}),
	}
	const all = "lib.a:f.o lib.a:g.o lib.a:launch.o lib.a:table.o"
	for _, test := range []struct {
		name, line      string
		config          Config
		linked, leftOut string
	}{
		{"an archive links whole by default", "idle.o lib.a", Config{}, "idle.o " + all, ""},
		{"a lazy archive gives only what is needed", "main.o lazy:lib.a", Config{}, "main.o lib.a:f.o lib.a:g.o", "lib.a:launch.o lib.a:table.o"},
		{"extracted members keep their archive's place", "lazy:thin.a main.o", Config{}, "thin.a:own.o main.o", "thin.a:idle.o"},
		{"a weak reference extracts nothing", "weak.o lazy:lib.a", Config{}, "weak.o", all},
		{"a definition in the link keeps a member out", "own.o main.o lazy:lib.a", Config{}, "own.o main.o", all},
		{"a local definition does not keep a member out", "static.o main.o lazy:thin.a", Config{}, "static.o main.o thin.a:own.o", "thin.a:idle.o"},
		{"--no-whole-archive does not make an object lazy", "lazy:idle.o", Config{}, "idle.o", ""},
		{"--start-lib makes objects lazy", "main.o lib:idle.o,lib:own.o", Config{}, "main.o own.o", "idle.o"},
		{"an archive that is also listed whole links whole", "lazy:lib.a lib.a lazy:lib.a", Config{}, all, ""},
		{"a thin member that is also an input is not lazy", "lazy:thin.a idle.o", Config{}, "thin.a:idle.o", "thin.a:own.o"},
		{"a reference to a host symbol extracts", "launcher.o lazy:lib.a", Config{}, "lib.a:launch.o", "lib.a:f.o lib.a:g.o lib.a:table.o"},
		{"a device variable that host code uses extracts", "reader.o lazy:lib.a", Config{}, "lib.a:table.o", "lib.a:f.o lib.a:g.o lib.a:launch.o"},
		{"-u takes device and host symbols", "-ug -ulaunch lazy:lib.a", Config{}, "lib.a:g.o lib.a:launch.o", "lib.a:f.o lib.a:table.o"},
		{"a member with no code for the target stays out, and is no error", "main.o lazy:old.a", Config{TargetCode: ForEveryTarget}, "main.o", "old.a:f.o"},
		{"NVVM IR makes LTO take every member", "ir.o lazy:lib.a", Config{LTO: true}, "ir.o " + all, ""},
		{"LTO with no NVVM IR extracts as usual", "idle.o lazy:lib.a", Config{LTO: true}, "idle.o", all},
	} {
		t.Run(test.name, func(t *testing.T) {
			sel := files.mustSelect(t, test.line, test.config)
			checkEqual(t, "linked", unitNames(sel.Units), test.linked)
			checkEqual(t, "left out", unitNames(sel.Unextracted), test.leftOut)
		})
	}
}

func TestAnExtractionSaysWhyAndWhetherGNULdWouldMissIt(t *testing.T) {
	files := tree{"main.o": object("f"), "f.a": archive(tree{"f.o": object("+f g")}), "g.a": archive(tree{"g.o": object("+g")})}
	const forward, backward = "main.o>f>f.a:f.o f.a:f.o>g>g.a:g.o", "main.o>f>f.a:f.o f.a:f.o>g>g.a:g.o(backward)"
	for _, test := range []struct{ name, line, want string }{
		{"in order", "main.o lazy:f.a lazy:g.a", forward},
		{"out of order", "main.o lazy:g.a lazy:f.a", backward},
		{"out of order within a group", "main.o lazy:g.a,lazy:f.a", forward},
		{"out of order but listed again", "main.o lazy:g.a lazy:f.a lazy:g.a", forward},
		{"asked for with -u", "-ug lazy:g.a", "-u>g>g.a:g.o"},
	} {
		t.Run(test.name, func(t *testing.T) {
			checkEqual(t, "extractions", names(files.mustSelect(t, test.line, Config{}).Extractions, func(x Extraction) string {
				text := "-u"
				if x.Referrer != nil {
					text = x.Referrer.Name
				}
				if text += ">" + x.Symbol + ">" + x.Member.Name; x.Backward {
					text += "(backward)"
				}
				return text
			}), test.want)
		})
	}
}

func TestWhenTheDeviceRuntimeIsLinked(t *testing.T) {
	runtime := archive(tree{"rt.o": module("runtime", "+cudaLaunch").bytes()})
	files := tree{
		"libcudadevrt.a": runtime, "copy/libcudadevrt.a": runtime,
		"idle.o": object(""), "launches.o": object("cudaLaunch"), "prints.o": object("vprintf"), "calls.o": object("f"), "f.o": object("+f"),
	}
	const rt = "libcudadevrt.a:rt.o"
	for _, test := range []struct {
		name, line string
		config     Config
		want       string
	}{
		{"not if nothing is undefined", "calls.o f.o libcudadevrt.a", Config{}, "calls.o f.o"},
		{"not for a driver function", "prints.o libcudadevrt.a", Config{}, "prints.o"},
		{"if an earlier input calls it", "launches.o libcudadevrt.a idle.o", Config{}, "launches.o " + rt + " idle.o"},
		{"if any function is undefined at its place", "calls.o libcudadevrt.a f.o", Config{}, "calls.o " + rt + " f.o"},
		{"last, if only a later input calls it", "libcudadevrt.a launches.o idle.o", Config{}, "launches.o idle.o " + rt},
		{"not if a later input lacks some other function", "libcudadevrt.a calls.o", Config{}, "calls.o"},
		{"by the same rule if it is lazy", "calls.o lazy:libcudadevrt.a f.o", Config{}, "calls.o " + rt + " f.o"},
		{"once, if there are two copies", "launches.o calls.o libcudadevrt.a copy/libcudadevrt.a", Config{}, "launches.o calls.o " + rt},
		{"always with --keep-system-libraries", "idle.o libcudadevrt.a", Config{KeepSystemLibraries: true}, "idle.o " + rt},
	} {
		t.Run(test.name, func(t *testing.T) {
			sel := files.mustSelect(t, test.line, test.config)
			checkEqual(t, "linked", unitNames(sel.Units), test.want)
			checkEqual(t, "cubins", len(sel.Inputs()), len(sel.Units))
		})
	}
}

func TestAnUnneededDeviceRuntimeIsNotRead(t *testing.T) {
	damaged := labelled(fatbin.Cubin, "sm_90", cubinFor("sm_80", ""))
	files := tree{"libcudadevrt.a": archive(tree{"rt.o": damaged}), "idle.o": object(""), "calls.o": object("f")}
	for line, want := range map[string]string{"idle.o libcudadevrt.a": "", "calls.o libcudadevrt.a": "fatbin is damaged"} {
		_, err := files.mustRead(t, line, Config{}).Select(targetNamed("sm_90"), ptxas{})
		checkMessage(t, line, err, want)
	}
}

func TestAnEarlierDeviceLinkCoversModulesOnlyIfTheLinkRegisters(t *testing.T) {
	files := tree{"a.o": module("a", "+a").bytes(), "b.o": module("b", "+b").bytes(), "dlink.o": host{ids: "def a"}.bytes()}
	for registers, want := range map[bool]string{true: "b.o", false: "a.o b.o"} {
		checkEqual(t, "linked", unitNames(files.mustSelect(t, "a.o b.o dlink.o", Config{Registers: registers}).Units), want)
	}
}

func TestTheModulesInAPartialLinkAreRegisteredButNotLinkedTwice(t *testing.T) {
	merged := host{ids: "partial,a,b,extra,weak"}
	for _, symbols := range []string{"+a +b", "+a", "+b", "+a +extra", "+w?"} {
		merged.fatbins = append(merged.fatbins, fatbinFor("sm_90", symbols))
	}
	for hostSymbols, want := range map[string]string{"+" + prelinkMark: "partial a(no code) b(no code) extra weak", "": "partial a b extra weak"} {
		sel := tree{"r.o": merged.withSymbols(hostSymbols).bytes()}.mustSelect(t, "r.o", Config{})
		checkEqual(t, "units", names(sel.Units, func(u *Unit) string {
			if u.Cubin == nil {
				return u.ID + "(no code)"
			}
			return u.ID
		}), want)
	}
}

func TestHostReferencesCountOnlyIfAllHostCodeIsKnown(t *testing.T) {
	fat := fatbinFor("sm_90", "")
	files := tree{
		"a.o":            module("a", "").using("ka", "va").bytes(),
		"b.o":            module("b", "").using("kb1 kb2", "").bytes(),
		"variable.o":     module("v", "").using("", "v").bytes(),
		"merged.o":       host{ids: "m,n", fatbins: [][]byte{fat, fat}}.using("km", "").bytes(),
		"old.o":          host{ids: "old", fatbins: [][]byte{fatbinFor("sm_80", "")}}.using("kold", "").bytes(),
		"plain.o":        host{}.bytes(),
		"plain.a":        archive(tree{"plain.o": host{symbols: "+helper"}.bytes()}),
		"bare.cubin":     cubinFor("sm_90", ""),
		"libcudadevrt.a": archive(tree{"rt.o": module("runtime", "").using("krt", "").bytes()}),
	}
	for _, test := range []struct {
		name, line         string
		config             Config
		kernels, variables string // both empty if the host may use anything
	}{
		{"the lists of all objects are joined", "a.o b.o variable.o", Config{}, "ka kb1 kb2", "va v"},
		{"a merged object's list counts once", "merged.o", Config{}, "km", ""},
		{"an object with no code for the target counts", "a.o old.o", Config{}, "ka kold", "va"},
		{"--ignore-host-info ignores the lists", "a.o", Config{IgnoreHostInfo: true}, "", ""},
		{"lists with no kernel are ignored", "variable.o", Config{}, "", ""},
		{"an object with no lists may use anything", "a.o plain.o", Config{}, "", ""},
		{"a bare cubin's host code may use anything", "a.o bare.cubin", Config{}, "", ""},
		{"a lazy member with no lists does not matter if it stays out", "a.o lazy:plain.a", Config{}, "ka", "va"},
		{"a lazy member with no lists may use anything once extracted", "a.o -uhelper lazy:plain.a", Config{}, "", ""},
		{"the device runtime's kernels alone are not enough", "variable.o libcudadevrt.a", Config{KeepSystemLibraries: true}, "", ""},
		{"the device runtime's kernels join the program's", "a.o libcudadevrt.a", Config{KeepSystemLibraries: true}, "ka krt", "va"},
	} {
		t.Run(test.name, func(t *testing.T) {
			kernels, variables := files.mustSelect(t, test.line, test.config).HostUses()
			checkEqual(t, "kernels", strings.Join(kernels, " "), test.kernels)
			checkEqual(t, "variables", strings.Join(variables, " "), test.variables)
		})
	}
}

func TestCausesExplainAnUndefinedSymbol(t *testing.T) {
	old := fatbinFor("sm_75 sm_80", "+f")
	files := tree{
		"old.o": old, "old.a": archive(tree{"1.o": old, "2.o": old, "3.o": old, "4.o": old}),
		"host.o":    host{symbols: "+f"}.bytes(),
		"whole.o":   host{sections: map[string]string{hostobj.LinkedSection: string(fatbinFor("sm_90", "+f!"))}}.bytes(),
		"lib.so":    withType(object("+f"), elf.ET_DYN),
		"covered.o": module("a", "+f").bytes(), "dlink.o": host{ids: "def a"}.bytes(),
		"text.a":         archive(tree{"README": []byte("text"), "f.o": []byte("text")}),
		"libcudadevrt.a": archive(tree{"rt.o": object("")}),
		"libs.a":         []byte("GROUP ( x.a )"), "libm.a": []byte("GROUP ( libm-2.a )"),
		"ir.obj":  []byte("\x00\x00\xff\xff\x01\x00\x64\x86 and the compiler's IR"),
		"later.a": archive(tree{"f.ptx": []byte(".version 9.0\n.target sm_100\n")}),
	}
	const otherTargets = "defined only for other targets (sm_75, sm_80) in "
	for _, test := range []struct {
		name, line, symbol string
		want               []string
	}{
		{"another target", "old.o", "f", []string{otherTargets + "old.o"}},
		{"at most three definitions", "old.a", "f", []string{otherTargets + "old.a:1.o", otherTargets + "old.a:2.o", otherTargets + "old.a:3.o"}},
		{"a host function", "host.o", "f", []string{"defined only for the host in host.o"}},
		{"no -rdc", "whole.o", "f", []string{"compiled without -rdc=true, so no other file can use the definition in whole.o"}},
		{"a shared library", "lib.so", "f", []string{"device code cannot be linked from a shared library, such as the definition in lib.so"}},
		{"an earlier device link", "covered.o dlink.o", "f", []string{"the earlier device link dlink.o hides the definition in covered.o"}},
		{"a missing library", "-lx", "f", []string{"-lx was not found in any -L folder"}},
		{"no library of the host", "-lrt -lpthread -ldl -lstdc++ -lcudart_static -l:libm.a", "f", nil},
		{"no device runtime for a symbol that is not its own", "-lcudadevrt", "cudalike", nil},
		{"the missing device runtime, once", "-lcudadevrt -lx", "cudaMalloc", []string{"the device runtime is not among the inputs; -lcudadevrt was not found in any -L folder"}},
		{"a linker script", "libs.a", "f", []string{"libs.a was skipped: it is a script for the host's linker; give the device link the files that it names"}},
		{"not the script of a library of the host", "libm.a", "f", nil},
		{"MSVC's IR", "ir.obj", "f", []string{"ir.obj was skipped: MSVC's /GL hides any device code in it; compile CUDA files without /GL"}},
		{"PTX for a later GPU", "later.a", "f", []string{"later.a:f.ptx was skipped: it has only compute_100"}},
		{"a skipped member", "text.a", "f", []string{"text.a:f.o was skipped: it is not an object"}},
		{"no device runtime", "host.o", "cudaMalloc", []string{"the device runtime is not among the inputs; it comes with -lcudadevrt"}},
		{"nothing, if the device runtime is there", "libcudadevrt.a", "cudaMalloc", nil},
		{"nothing, if no input knows the symbol", "old.o host.o", "g", nil},
	} {
		t.Run(test.name, func(t *testing.T) {
			var got []string
			for _, note := range files.mustSelect(t, test.line, Config{Registers: true}).Causes([]string{test.symbol})[test.symbol].Notes {
				got = append(got, note.String())
			}
			if !slices.Equal(got, test.want) {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func TestTheNewestToolkitIsFoundEvenInCodeThatIsNotLinked(t *testing.T) {
	from := func(toolkit cubin.Toolkit, arch string) []byte {
		return labelled(fatbin.Cubin, arch, cubinFrom(toolkit, arch, ""))
	}
	files := tree{
		"linked.o": from(120, "sm_90"), "other-target.o": from(124, "sm_80"), "plain.o": host{}.bytes(),
		"whole.o": host{sections: map[string]string{hostobj.LinkedSection: string(from(126, "sm_90"))}}.bytes(),
	}
	for line, want := range map[string]cubin.Toolkit{"plain.o": 0, "linked.o": 120, "other-target.o linked.o": 124, "whole.o linked.o": 126} {
		checkEqual(t, line, files.mustSelect(t, line, Config{}).NewestToolkit(), want)
	}
}
