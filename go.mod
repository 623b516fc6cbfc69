// Bazel merges these requirements into those of every module that uses the rules, and the newest version wins.
// So this file asks for the oldest versions that work, and the modules that only tests need are in tests/go.mod.
module github.com/cudalink/cudalink

go 1.25.0

require (
	github.com/bazelbuild/bazel-gazelle v0.47.0
	github.com/bazelbuild/buildtools v0.0.0-20250930140053-2eb4fccefb52
	github.com/ianlancetaylor/demangle v0.0.0-20260724033716-83e58baca724
	github.com/klauspost/compress v1.20.5
	github.com/pierrec/lz4/v4 v4.1.34
	golang.org/x/sys v0.33.0
)

require (
	golang.org/x/mod v0.20.0 // indirect
	golang.org/x/tools/go/vcs v0.1.0-deprecated // indirect
)
