package options

import (
	"strings"

	"github.com/cudalink/cudalink/linker/internal/format/fatbin"
	"github.com/cudalink/cudalink/linker/internal/input/load"
	"github.com/cudalink/cudalink/linker/internal/support/outfile"
)

// A Support says what cudalink does with a flag.
type Support uint8

const (
	Implemented Support = iota
	Forwarded           // it matters only to nvlink, for LTO or as the back end
	NoEffect
	NvlinkOnly // nvlink does the final link for its sake
)

// A flag is an entry in the table of flags. The parser and --help read that table, and a test
// checks the manual against it.
type flag struct {
	name    string
	short   string
	value   string // what --help calls the value
	role    Role
	list    bool              // it takes several values, separated by commas
	boolean bool              // its value is "true", which may be left out, or "false"
	implied string            // the value if none follows "="; the next argument is then never the value
	joins   func(string) bool // which values may be joined to the short name, as in -lfoo
	support Support
	forward bool   // nvlink gets it too, though it is implemented here
	heading string // starts a new group in --help
	help    string // the text in --help, or empty to leave it out
	set     func(p *parser, value string) error
}

const optionsFile = "options-file"

// flags holds only constants and plain functions, so it needs no initialisation at start-up.
var flags = [...]flag{
	{heading: "Targets and outputs",
		name: "arch", value: "sm_N,...", role: Text, list: true, help: "link for each of these GPUs", set: (*parser).addArch},
	{name: "output-file", short: "o", value: "FILE", role: OutputPath, help: "write the cubin, if there is one target",
		set: func(p *parser, v string) error { return store(&p.output, v) }},
	{name: "cubin-output", value: "sm_N=FILE", role: OutputPath, help: "write one target's cubin", set: (*parser).addCubinOutput},
	{name: "fatbin", value: "FILE", role: OutputPath, help: "write a fatbin of every target's cubin",
		set: func(p *parser, v string) error { return store(&p.Fatbin, v) }},
	{name: "registration-object", value: "FILE", role: OutputPath, help: "write a host object that registers the fatbin",
		set: func(p *parser, v string) error { return store(&p.RegistrationObject, v) }},
	{name: "registration-source", value: "FILE", role: OutputPath, help: "write the same as C",
		set: func(p *parser, v string) error { return store(&p.RegistrationSource, v) }},
	{name: "incbin", help: "have that C include FILE.fatbin, for speed",
		set: func(p *parser, _ string) error { return store(&p.incbin, true) }},
	{name: "registration-symbol", value: "NAME", role: Text, set: (*parser).addRegistrationSymbol},
	{name: "hide-registration", set: func(p *parser, _ string) error { return store(&p.HideRegistration, true) }},
	{name: "drop-ptx", set: func(p *parser, _ string) error { return store(&p.DropPTX, true) }},
	{name: "compress", value: "MODE", role: Text, implied: string(fatbin.ModeDefault), help: "use another of nvcc's modes, such as none", set: (*parser).setCompress},
	{name: "register-link-binaries", value: "FILE", role: OutputPath, help: "write the header for NVIDIA's link.stub",
		set: func(p *parser, v string) error { return store(&p.RegistrationHeader, v) }},
	{name: "relocatable-link", short: "r", forward: true, help: "make a cubin that can be linked again",
		set: linkRelocatably},
	{name: "host-relocatable-link", forward: true, set: linkRelocatably},
	{name: "debug", short: "g", forward: true, help: "keep all code and symbols, for a debugger",
		set: func(p *parser, _ string) error { return store(&p.Link.Debug, true) }},
	{name: "suppress-debug-info", forward: true,
		set: func(p *parser, _ string) error { return store(&p.Link.SuppressDebug, true) }},
	{name: "gen-host-linker-script", short: "ghls", value: "KIND", role: Text,
		set: func(p *parser, v string) error {
			p.ScriptKind = v
			return oneOf("gen-host-linker-script", v, "lcs-aug", CompleteScript)
		}},

	{heading: "Inputs",
		name: "library", short: "l", value: "NAME", role: Text, list: true, joins: anything, help: "link libNAME.a, or with -l:FILE that file",
		set: func(p *parser, v string) error { p.addInput(v, true); return nil }},
	{name: "library-path", short: "L", value: "DIR", role: InputPath, list: true, joins: anything, help: "search this folder for libraries",
		set: func(p *parser, v string) error { return add(&p.Load.LibraryPaths, v) }},
	{name: "cpu-arch", value: "CPU", role: Text, help: "pass over libraries for other CPUs", set: (*parser).setCPU},
	{name: optionsFile, short: "optf", value: "FILE", role: Local, list: true, help: "read more arguments, as @FILE does",
		set: func(p *parser, v string) error { return add(&p.pending, v) }},
	{name: "no-whole-archive", help: "take only the needed members of later archives",
		set: func(p *parser, _ string) error { return store(&p.lazy, true) }},
	{name: "whole-archive", help: "take every member, which is the default",
		set: func(p *parser, _ string) error { return store(&p.lazy, false) }},
	{name: "start-lib", help: "until --end-lib, take only the needed objects",
		set: func(p *parser, _ string) error { return p.bracket(&p.inLib, true, "lib") }},
	{name: "end-lib", set: func(p *parser, _ string) error { return p.bracket(&p.inLib, false, "lib") }},
	{name: "start-group", short: "(", help: "until --end-group, one place for --warn-backrefs",
		set: func(p *parser, _ string) error { return p.bracket(&p.inGroup, true, "group") }},
	{name: "end-group", short: ")", set: func(p *parser, _ string) error { return p.bracket(&p.inGroup, false, "group") }},
	{name: "undefined", short: "u", value: "SYMBOL", role: Text, joins: isWord, help: "take the member that defines a symbol",
		set: func(p *parser, v string) error { return add(&p.Load.Undefined, v) }},
	{name: "relink", help: "replace earlier device links in later inputs",
		set: func(p *parser, _ string) error { return store(&p.relink, true) }},
	{name: "no-relink",
		set: func(p *parser, _ string) error { return store(&p.relink, false) }},
	{name: "dynamic-host", help: "let inputs be shared libraries of the host",
		set: func(p *parser, _ string) error { return store(&p.Load.DynamicHost, true) }},
	{name: "require-target-code", value: "false", role: Text, implied: "true", help: "fail if an input has no code for a target",
		set: func(p *parser, v string) error {
			if p.Load.TargetCode = load.ForEveryTarget; v == "false" {
				p.Load.TargetCode = load.ForNoTarget
			}
			return oneOf("require-target-code", v, "true", "false")
		}},
	{name: "declared-inputs", value: "FILE", role: Local, help: "refuse thin members that this file does not list",
		set: func(p *parser, v string) error { return store(&p.DeclaredInputs, v) }},
	{name: "input-labels", value: "FILE", role: Local, help: "show the inputs' Bazel labels in messages",
		set: func(p *parser, v string) error { return store(&p.InputLabels, v) }},
	{name: "chroot", value: "DIR", role: Local, set: func(p *parser, v string) error { return store(&p.Load.Root, v) }},

	{heading: "What is kept",
		name: "kernels-used", value: "PART,...", role: Text, list: true, forward: true, help: "keep only kernels whose names hold these",
		set: func(p *parser, v string) error { return add(&p.Link.KernelsUsed, v) }},
	{name: "variables-used", value: "PART,...", role: Text, list: true, forward: true, help: "the same, for variables",
		set: func(p *parser, v string) error { return add(&p.Link.VariablesUsed, v) }},
	{name: "use-host-info", forward: true,
		set: func(p *parser, _ string) error { return store(&p.useHostInfo, true) }},
	{name: "ignore-host-info", forward: true, help: "keep kernels that no host code names",
		set: func(p *parser, _ string) error { return store(&p.Load.IgnoreHostInfo, true) }},
	{name: "keep-system-libraries", forward: true, help: "link libcudadevrt.a even if nothing needs it",
		set: func(p *parser, _ string) error { return store(&p.Load.KeepSystemLibraries, true) }},
	{name: "verify", help: "check the result, as cudalink verify does",
		set: func(p *parser, _ string) error { return store(&p.Verify, true) }},
	{name: "verdict", value: "FILE", role: OutputPath,
		set: func(p *parser, v string) error { return store(&p.Verdict, v) }},

	{heading: "NVIDIA's tools",
		name: "backend", value: "NAME", role: Text, help: "cudalink, nvlink, or check to compare the two",
		set: func(p *parser, v string) error {
			p.Backend = Backend(v)
			return oneOf("backend", p.Backend, BackendCudalink, BackendNvlink, BackendCheck)
		}},
	{name: "nvlink", value: "PATH", role: Local, help: "the nvlink for --backend and LTO",
		set: func(p *parser, v string) error { return store(&p.Nvlink, v) }},
	{name: "ptxas", value: "PATH", role: Local, help: "the ptxas for PTX inputs",
		set: func(p *parser, v string) error { return store(&p.Ptxas, v) }},
	{name: "cuda-path", value: "DIR", role: Local, set: func(p *parser, v string) error { return store(&p.Toolkit, v) }},
	{name: "dlto", help: "optimise NVVM IR at link time", set: useLTO},
	{name: "link-time-opt", short: "lto", set: useLTO},
	{name: "nvvmpath", value: "DIR", role: Local, help: "the folder that holds lib64/libnvvm.so",
		set: func(p *parser, v string) error { return store(&p.NVVM, v) }},
	{name: "Xptxas", value: "FLAG,...", role: Text, list: true, forward: true,
		set: func(p *parser, v string) error { return add(&p.PtxasFlags, strings.Fields(v)...) }},
	{name: "Xnvvm", value: "FLAG,...", role: Text, list: true, support: Forwarded},
	{name: "maxrregcount", value: "N", role: Text, forward: true,
		set: func(p *parser, v string) error { return store(&p.MaxRegisters, v) }},
	{name: "Ofast-compile", short: "Ofc", value: "LEVEL", role: Text, forward: true,
		set: func(p *parser, v string) error { return store(&p.FastCompile, v) }},
	{name: "device-stack-protector", value: "true|false", role: Text, boolean: true, forward: true,
		set: func(p *parser, v string) error {
			p.StackProtector = v
			return oneOf("device-stack-protector", v, "true", "false")
		}},
	{name: "split-compile", value: "N", role: Text, forward: true,
		set: func(p *parser, v string) error { return store(&p.SplitCompile, v) }},
	{name: "split-compile-extended", value: "N", role: Text, support: Forwarded},
	{name: "nvvm-latest", support: Forwarded},

	{heading: "Looking inside",
		name: "Map", value: "FILE", role: OutputPath, help: "list what went where",
		set: func(p *parser, v string) error { return store(&p.Map, v) }},
	{name: "report", value: "FILE", role: OutputPath, help: "resources and sizes, as .txt, .json or .html",
		set: func(p *parser, v string) error { return add(&p.Reports, v) }},
	{name: "why-live", value: "SYMBOL", role: Text, help: "print the chain that keeps a symbol",
		set: func(p *parser, v string) error { return add(&p.WhyLive, v) }},
	{name: "dump-callgraph", forward: true, help: "print the call graph as DOT", set: dumpCallGraph},
	{name: "dump-callgraph-no-demangle", forward: true, set: func(p *parser, v string) error { p.Mangled = true; return dumpCallGraph(p, v) }},
	{name: "why-extract", value: "FILE", role: OutputPath, help: "say why each lazy member was taken",
		set: func(p *parser, v string) error { return store(&p.WhyExtract, v) }},
	{name: "print-archive-stats", value: "FILE", role: OutputPath, help: "count each archive's members, and those taken",
		set: func(p *parser, v string) error { return store(&p.ArchiveStats, v) }},
	{name: "trace", short: "t", help: "print each object in the link",
		set: func(p *parser, _ string) error { return store(&p.Trace, true) }},
	{name: "trace-symbol", short: "y", value: "SYMBOL", role: Text, joins: isWord, help: "print who defines and uses a symbol",
		set: func(p *parser, v string) error { return add(&p.TraceSymbols, v) }},
	{name: "time-trace", value: "FILE", role: OutputPath, help: "time each pass, in Chrome's trace format",
		set: func(p *parser, v string) error { return store(&p.TimeTrace, v) }},
	{name: "time", value: "FILE", role: Local, forward: true,
		set: func(p *parser, v string) error { return store(&p.TimeTable, v) }},
	{name: "reproduce", value: "FILE", role: Local, help: "write a tar file that replays the link",
		set: func(p *parser, v string) error { return store(&p.Reproduce, v) }},

	{heading: "Messages and the rest",
		name: "verbose", short: "v", help: "print kernels' resources, and what was skipped",
		set: func(p *parser, _ string) error { return store(&p.Verbose, true) }},
	{name: "verbose2", short: "v2", set: func(p *parser, _ string) error { return store(&p.Verbose, true) }},
	{name: "disable-warnings", short: "w", forward: true, help: "print no warnings",
		set: func(p *parser, _ string) error { return store(&p.NoWarnings, true) }},
	{name: "warning-as-error", short: "Werror", forward: true, help: "fail on a warning",
		set: func(p *parser, _ string) error { return store(&p.Werror, true) }},
	{name: "warn-backrefs", help: "warn of archive orders that GNU ld would fail on",
		set: func(p *parser, _ string) error { return store(&p.WarnBackrefs, true) }},
	{name: "disable-infos", forward: true, set: func(p *parser, _ string) error { return store(&p.NoInfos, true) }},
	{name: "suppress-arch-warning", set: func(p *parser, _ string) error { return store(&p.Load.SuppressArchWarning, true) }},
	{name: "suppress-stack-size-warning", forward: true, set: func(p *parser, _ string) error { return store(&p.Link.SuppressStackWarning, true) }},
	{name: "report-arch", set: func(p *parser, _ string) error { return store(&p.Style.ShowTargets, true) }},
	{name: "full-names", help: "do not shorten long C++ names",
		set: func(p *parser, _ string) error { return store(&p.Style.FullNames, true) }},
	{name: "error-limit", value: "N", role: Text, help: "print N errors (20); 0 for all",
		set: func(p *parser, v string) error { return setCount(&p.Style.ErrorLimit, "error-limit", v) }},
	{name: "diagnostics-format", value: "FORM", role: Text, help: "text or json",
		set: func(p *parser, v string) error {
			p.Style.JSON = v == "json"
			return oneOf("diagnostics-format", v, "text", "json")
		}},
	{name: "threads", value: "N", role: Text, help: "use N threads (one for each core)",
		set: func(p *parser, v string) error { return setCount(&p.Threads, "threads", v) }},
	{name: "version", short: "V", help: "print the version", set: func(p *parser, _ string) error { return store(&p.Version, true) }},
	{name: "help", short: "h", help: "print this", set: func(p *parser, _ string) error { return store(&p.Help, true) }},

	{name: "machine", short: "m", value: "64", role: Text, joins: isNumber, support: NoEffect,
		set: func(_ *parser, v string) error { return oneOf("machine", v, "64") }},
	{name: "extra-warnings", short: "extrawarn", support: NoEffect},
	{name: "shared", support: NoEffect},
	{name: "host-ccbin", value: "PATH", role: Text, // only nvcc passes it
		set: func(p *parser, _ string) error { return store(&p.Load.CalledByNvcc, true) }},
	{name: "z", value: "KEYWORD", role: Text, support: NoEffect},
	{name: "plugin", value: "PATH", role: Local, support: NoEffect},
	{name: "plugin-opt", value: "OPTION", role: Local, support: NoEffect},
	{name: "mllvm", value: "OPTION", role: Local, support: NoEffect},

	{name: "emit-ptx", support: NvlinkOnly, set: emitIR},
	{name: "ltoir", support: NvlinkOnly, set: emitIR},
	{name: "link-as-tools-patch", short: "astoolspatch", support: NvlinkOnly},
	{name: "preserve-relocs", support: NvlinkOnly},
	{name: "uidx-file", short: "uidx", value: "FILE", role: Local, support: NvlinkOnly},
}

func emitIR(p *parser, _ string) error { return store(&p.EmitsIR, true) }

func linkRelocatably(p *parser, _ string) error { return store(&p.Link.Relocatable, true) }

func useLTO(p *parser, _ string) error { return store(&p.Load.LTO, true) }

func dumpCallGraph(p *parser, _ string) error { return store(&p.CallGraph, outfile.Stdout) }
