package load

import (
	"debug/elf"
	"fmt"
	"testing"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
)

func TestInputsAreReadOnceInLinkOrder(t *testing.T) {
	files := tree{
		"a.o": object("+a"), "b.o": object("+b"), "copy.o": object("+a"),
		"libx.a":         archive(tree{"1.o": object("+x1"), "2.o": object("+x2")}),
		"liby.a":         archive(tree{"y.o": object("+y")}),
		"libcudadevrt.a": archive(tree{"rt.o": object("+rt")}),
		"sub/thin.a":     thinArchive("../b.o", "../a.o"),
	}
	for _, test := range []struct{ name, line, want string }{
		{"an archive's members take its place", "a.o libx.a b.o", "a.o libx.a:1.o libx.a:2.o b.o"},
		{"libraries follow all other inputs", "-L. -ly a.o -lx b.o", "a.o b.o ./liby.a:y.o ./libx.a:1.o ./libx.a:2.o"},
		{"a lazy library keeps its place", "-L. lazy:-ly a.o", "./liby.a:y.o a.o"},
		{"a library after --start-lib keeps its place", "-L. lib:-ly a.o", "./liby.a:y.o a.o"},
		{"the device runtime goes last even if it is lazy", "-L. lazy:-lcudadevrt a.o", "a.o ./libcudadevrt.a:rt.o"},
		{"a file under two paths is read once", "a.o b.o sub/../a.o", "a.o b.o"},
		{"an archive that is also a library is read once", "-L. liby.a -ly", "liby.a:y.o"},
		{"a file that is also a thin member is read once", "a.o sub/thin.a", "a.o sub/thin.a:../b.o"},
		{"two files with equal contents are both read", "a.o copy.o", "a.o copy.o"},
	} {
		t.Run(test.name, func(t *testing.T) {
			checkEqual(t, "objects", objectNames(files.mustRead(t, test.line, Config{}).Objects), test.want)
		})
	}
}

func TestLibrarySearch(t *testing.T) {
	x86, arm := host{}.bytes(), host{cpu: elf.EM_AARCH64}.bytes()
	files := tree{
		"x86.o": x86, "arm.o": arm, "a.cubin": cubinFor("sm_90", ""),
		"x86/libx.a": archive(tree{"m.o": x86}), "other/libx.a": archive(tree{"m.o": x86}),
		"arm/libx.a": archive(tree{"a.txt": []byte("text"), "m.o": arm}),
		"ppc/libx.a": archive(tree{"m.o": host{cpu: elf.EM_PPC64}.bytes()}), "native/libx.a": archive(tree{"m.o": host{cpu: NativeCPU()}.bytes()}),
		"device/libx.a": archive(tree{"m.cubin": cubinFor("sm_90", "")}),
		"x86/exact.lib": archive(tree{"m.o": x86}), "shared/libx.so": x86, "folder/libx.a/file": x86,
	}
	for _, test := range []struct {
		name, line     string
		cpu            elf.Machine
		found, missing string
	}{
		{name: "the first folder that has the library wins", line: "-Labsent -Lother/ -Lx86 -lx", found: "other/libx.a"},
		{name: "a colon asks for an exact name", line: "-Lx86 -l:exact.lib", found: "x86/exact.lib"},
		{name: "a folder is not taken", line: "-Lfolder -Lx86 -lx", found: "x86/libx.a"},
		{name: "a shared library hides a later archive", line: "-Lshared -Lx86 -lx", missing: "-lx is the shared library shared/libx.so, which hides x86/libx.a"},
		{name: "a shared library hides no earlier archive", line: "-Lx86 -Lshared -lx", found: "x86/libx.a"},
		{name: "a library for another CPU is passed over", line: "-Larm -Lx86 -lx x86.o", found: "x86/libx.a"},
		{name: "the first host object gives the CPU", line: "-Lx86 -Larm -lx a.cubin arm.o x86.o", found: "arm/libx.a"},
		{name: "a given CPU overrides the objects", line: "-Lx86 -Larm -lx x86.o", cpu: elf.EM_AARCH64, found: "arm/libx.a"},
		{name: "with no host object any CPU will do", line: "-Lppc -lx a.cubin", found: "ppc/libx.a"},
		{name: "with no host object this machine's CPU is best", line: "-Lppc -Lnative -lx a.cubin", found: "native/libx.a"},
		{name: "a library of cubins suits any CPU", line: "-Ldevice -Larm -lx arm.o", found: "device/libx.a"},
		{name: "a missing library is recorded once, and is no error", line: "-Lx86 -lm -lm", missing: "-lm was not found in any -L folder"},
		{name: "a missing library lists the files for other CPUs", line: "-Lx86 -Lother -lx arm.o",
			missing: "-lx was not found in any -L folder, except for another CPU: x86/libx.a, other/libx.a"},
	} {
		t.Run(test.name, func(t *testing.T) {
			set := files.mustRead(t, test.line, Config{CPU: test.cpu})
			checkEqual(t, "found", names(set.Archives, func(a *Archive) string { return a.Name }), test.found)
			checkEqual(t, "missing", names(set.Missing, MissingLibrary.String), test.missing)
		})
	}
}

func TestTheContentSaysWhatAFileIs(t *testing.T) {
	fat := fatbinFor("sm_80 compute_90", "")
	for _, test := range []struct {
		name    string
		data    []byte
		kind    Kind
		modules string // each one's id and images
		skipped string
	}{
		{"cubin", cubinFor("sm_90a", ""), KindCubin, "(sm_90a)", ""},
		{"PTX", []byte("// comment\n.version 8.0\n.target sm_80\n"), KindPTX, "(compute_80)", ""},
		{"fatbin", fat, KindFatbin, "(sm_80, compute_90)", ""},
		{"merged host object", host{ids: "one,two", fatbins: [][]byte{fat, fatbinFor("sm_75", "")}}.bytes(), KindHostObject, "one(sm_80, compute_90) two(sm_75)", ""},
		{"plain host object", host{}.bytes(), KindHostObject, "", "it has no device code"},
		{"whole-program object", host{sections: map[string]string{hostobj.LinkedSection: string(fat)}}.bytes(), KindHostObject, "", "its device code was compiled without -rdc"},
		{"earlier device link", host{ids: "def one"}.bytes(), KindHostObject, "", "it is the result of an earlier device link"},
		{"shared library", withType(object("+f"), elf.ET_DYN), KindHostProgram, "", "a shared library or executable is not device-linked"},
		{"COFF object", new(hostobj.File).SingleModule("one", fat, true), KindHostObject, "one(sm_80, compute_90)", ""},
		{"host bitcode", []byte("BC\xc0\xde x86_64"), KindForeign, "", "it has no device code"},
		{"linker script", []byte("GROUP ( libc.so.6 )"), KindLinkerScript, "", "it is a script for the host's linker"},
	} {
		t.Run(test.name, func(t *testing.T) {
			o := tree{"input.txt": test.data}.mustRead(t, "input.txt", Config{}).Objects[0]
			checkEqual(t, "kind", o.Kind, test.kind)
			checkEqual(t, "modules", names(o.Modules, func(m *Module) string { return m.ID + "(" + m.Targets() + ")" }), test.modules)
			checkEqual(t, "reason for skipping", o.Skipped, test.skipped)
		})
	}
}

func TestAFileThatMayHideDeviceCodeIsRefused(t *testing.T) {
	fat := fatbinFor("sm_90", "")
	for _, test := range []struct {
		name string
		data []byte
		want string
	}{
		{"empty file", nil, "in: file is truncated: it has only 0 bytes"},
		{"part of a magic number", []byte("\x7fEL"), "in: file is truncated: it has only 3 bytes"},
		{"text", []byte("some other text"), `in: not a cubin, fatbin, host object, archive or PTX file: it starts with "some oth"`},
		{"device bitcode", []byte("BC\xc0\xde nvptx64-nvidia-cuda"), "in: it holds device code, which cudalink cannot read"},
		{"Mach-O with device code", []byte("\xcf\xfa\xed\xfe nv_relfatbin"), "in: it holds device code, which cudalink cannot read"},
		{"truncated COFF", []byte("\x64\x86 nv_relfatbin"), "in: object is truncated"},
		{"truncated LTO IR", []byte(fatbin.LTOIRMagic + "\x01"), "in: LTO IR is truncated"},
		{"new offload driver", host{sections: map[string]string{".llvm.offloading": "x"}}.bytes(), "--no-offload-new-driver"},
		{"more ids than fatbins", host{ids: "a,b", fatbins: [][]byte{fat}}.bytes(), "in: object is damaged: it has 1 relocatable fatbins, but 2 module ids"},
		{"an id but no fatbin", host{ids: "a"}.bytes(), "in: object is damaged: it has 0 relocatable fatbins, but 1 module ids"},
		{"an id that is no C name", module("a-b", "").bytes(), `in: object is damaged: its module id "a-b" cannot be part of a C name`},
		{"truncated fatbin in an object", host{ids: "a", fatbins: [][]byte{fat[:len(fat)-1]}}.bytes(), "in: __nv_relfatbin: fatbin is truncated"},
		{"PTX with no target", []byte(".version 8.0\n.entry k"), "in: PTX has no .target"},
		{"empty member named like an object", archive(tree{"m.o": nil}), "in:m.o: file is truncated"},
		{"binary member named like an object", archive(tree{"m.o": []byte("junk\x00")}), "in:m.o: not a cubin"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := tree{"in": test.data}.read(t, "in", Config{})
			checkMessage(t, "error", err, test.want)
		})
	}
}

func TestAMemberThatWasNeverAnObjectIsSkipped(t *testing.T) {
	members := tree{"README": []byte("text"), "empty": nil, "empty2": nil, "picture.png": []byte("\x89PNG\x00"), "text.o": []byte("text")}
	set := tree{"lib.a": archive(members)}.mustRead(t, "lib.a", Config{})
	checkEqual(t, "objects", len(set.Objects), len(members))
	for _, o := range set.Objects {
		checkEqual(t, o.Name, o.Skipped, "it is not an object")
	}
}

func TestEveryBadInputIsReported(t *testing.T) {
	_, err := tree{"good.o": object(""), "thin.a": thinArchive("gone.o"), "empty.o": nil}.read(t, "absent.o good.o thin.a empty.o", Config{})
	for _, want := range []string{"cannot open absent.o", "thin.a:gone.o: cannot open the thin member", "empty.o: file is truncated"} {
		checkMessage(t, "error", err, want)
	}
}

func TestAdmitLearnsWhichInputLedToAThinMember(t *testing.T) {
	files := tree{"outer.a": thinArchive("sub/inner.a"), "sub/inner.a": thinArchive("m.o"), "sub/m.o": object("")}
	_, err := files.read(t, "outer.a", Config{Admit: func(input, archive, path string) error {
		if path == "sub/inner.a" {
			return nil
		}
		return fmt.Errorf("%s leads through %s to %s", input, archive, path)
	}})
	checkMessage(t, "error", err, "outer.a leads through outer.a:sub/inner.a to sub/m.o")
}
