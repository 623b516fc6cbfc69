package load

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/format/hostobj"
	"github.com/cudalink/cudalink/linker/internal/support/diag"
)

// generalCauses returns the notes that could explain any undefined symbol: libraries that were not
// found, and inputs whose device code the link could not look into.
func (sel *Selection) generalCauses() []diag.Note {
	var notes []diag.Note
	for _, library := range sel.set.Missing {
		if library.mayHaveDeviceCode() {
			notes = append(notes, diag.Advice("%s", library))
		}
	}
	const maxSkippedShown = 10
	var skipped []diag.Note
	for _, o := range sel.set.Objects {
		if reason := sel.hidesCode(o); reason != "" {
			skipped = append(skipped, diag.Advice("%s %s", o.Name, reason))
		}
	}
	if more := len(skipped) - maxSkippedShown; more > 0 {
		skipped = append(skipped[:maxSkippedShown], diag.Advice("%s may hide device code; -v lists what was skipped", diag.Count(more, "more input")))
	}
	return append(notes, skipped...)
}

// hidesCode says why an object may have device code whose symbols the link has not seen. It returns ""
// if that cannot be so.
func (sel *Selection) hidesCode(o *Object) string {
	isUnreadable := func(m *Module) bool {
		hasCubin := slices.ContainsFunc(m.Images, func(image fatbin.Image) bool { return image.Kind == fatbin.Cubin })
		return !hasCubin && len(m.Images) > 0 && (m.CoveredBy != nil || fatbin.Choose(m.Images, sel.Target, fatbin.PTX) == nil)
	}
	switch i := slices.IndexFunc(o.Modules, isUnreadable); {
	case slices.ContainsFunc(o.Modules, func(m *Module) bool { return m.Pruned }):
		return "has been pruned, so its device code cannot be linked again"
	case o.Runtime:
	case i >= 0 && o.Modules[i].CoveredBy != nil:
		return "was skipped: the earlier device link " + o.Modules[i].CoveredBy.Name + " covers it"
	case i >= 0:
		return "was skipped: it has only " + o.Modules[i].Targets()
	case o.Skipped == skippedSlim:
		return "was skipped: " + o.Skipped + "; compile it without -flto, or with -ffat-lto-objects"
	case hostobj.IsMSVCIR(o.Data):
		return "was skipped: MSVC's /GL hides any device code in it; compile CUDA files without /GL"
	case o.Kind == KindLinkerScript && !isHostLibrary(libraryName(o.Member)):
		return "was skipped: " + o.Skipped + "; give the device link the files that it names"
	case o.Kind == KindUnknown && (o.namedLikeObject() || bytes.Contains(o.Data, []byte(fatbin.Magic))):
		return "was skipped: " + o.Skipped
	}
	return ""
}

// mayHaveDeviceCode reports whether the library might define any symbol. A shared library that the
// search found can be read, so Causes looks into that instead.
func (m MissingLibrary) mayHaveDeviceCode() bool {
	if m.Shared != "" || isHostLibrary(libraryName(m.Name)) || isRuntime(m.Name) {
		return false
	}
	if len(m.OtherCPU) > 0 || m.Empty != "" {
		return true
	}
	// The host's linker has folders of its own, and a shared library there is one of the system's.
	for _, dir := range [...]string{"/usr/lib", "/usr/lib64", "/usr/lib/*-linux-gnu", "/usr/local/lib"} {
		if found, _ := filepath.Glob(dir + "/lib" + m.Name + ".so"); len(found) > 0 {
			return false
		}
	}
	return true
}

// libraryName returns the NAME of -lNAME for a library's file, or for the value of -l.
func libraryName(file string) string {
	name := filepath.Base(strings.TrimPrefix(file, ":"))
	for _, suffix := range [...]string{".a", ".so"} {
		if stem, ok := strings.CutSuffix(name, suffix); ok {
			return strings.TrimPrefix(stem, "lib")
		}
	}
	return strings.TrimSuffix(name, WindowsLibrarySuffix)
}

// hostLibraries are those that compilers and build systems pass to a link, and that have no device code.
const hostLibraries = " c m dl rt pthread pthreads util anl resolv nsl crypt mvec" +
	" gcc gcc_s gcc_eh stdc++ stdc++fs supc++ c++ c++abi unwind atomic gomp omp iomp5 gfortran quadmath gcov asan ubsan tsan" +
	" cuda cudart cudart_static culibos nvidia-ml nvrtc nvToolsExt" +
	" kernel32 user32 gdi32 winspool shell32 ole32 oleaut32 uuid comdlg32 advapi32 odbc32 odbccp32 ws2_32 "

func isHostLibrary(name string) bool { return strings.Contains(hostLibraries, " "+name+" ") }
