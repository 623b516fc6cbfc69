// Package bazel tests the rules by running Bazel, in this workspace and in
// modules that depend on it. It also tests the scripts that start Bazel and make
// a release. The tests are behind build tags, so that a plain "go test" needs no Bazel:
// "tools/test --all" runs those tagged bazel, and tools/test-remote those tagged remote.
package bazel
