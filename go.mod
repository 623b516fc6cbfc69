// Bazel merges these requirements into those of every module that uses the rules, and the newest version wins.
// So this file asks for the oldest versions that work, and the modules that only tests need are in tests/go.mod.
module github.com/cudalink/cudalink

go 1.25.0

// Gazelle 0.47.0 and rules_go 0.60.0 already bring these versions to every user of the rules.
require (
	github.com/bazelbuild/bazel-gazelle v0.47.0
	github.com/bazelbuild/buildtools v0.0.0-20250930140053-2eb4fccefb52
	golang.org/x/sys v0.33.0
)

require (
	// The version of April 2025 and earlier ones panic on some damaged names, such as _Z1AAoncvT__a.
	github.com/ianlancetaylor/demangle v0.0.0-20260724033716-83e58baca724
	// Earlier versions decompress cubins more slowly: v1.20.3 takes 5% longer, and v1.18.0 takes 38% longer.
	github.com/klauspost/compress v1.20.4
	// The versions from v4.1.23 to v4.1.29 are retracted, and v4.1.22 takes 30% longer to decompress cubins.
	github.com/pierrec/lz4/v4 v4.1.30
)

require (
	golang.org/x/mod v0.20.0 // indirect
	golang.org/x/tools/go/vcs v0.1.0-deprecated // indirect
)
