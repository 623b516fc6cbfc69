// The tests have a module of their own, so that users of the rules never resolve what only the tests need.
module github.com/cudalink/cudalink/tests

go 1.25.0

tool github.com/bazelbuild/buildtools/buildozer

require (
	github.com/cudalink/cudalink v0.0.0
	github.com/rogpeppe/go-internal v1.13.1
)

require (
	github.com/bazelbuild/buildtools v0.0.0-20250930140053-2eb4fccefb52 // indirect
	github.com/golang/protobuf v1.5.4 // indirect
	golang.org/x/sys v0.33.0 // indirect
	golang.org/x/tools v0.22.0 // indirect
	google.golang.org/protobuf v1.36.3 // indirect
)

replace github.com/cudalink/cudalink => ../
