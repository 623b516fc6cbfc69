// Package bazel tests the rules by running Bazel, in this workspace and in
// modules that depend on it. The tests are behind build tags, so that
// "go test ./..." needs no Bazel: tools/test runs those tagged bazel, and
// tools/test-remote those tagged remote.
package bazel
