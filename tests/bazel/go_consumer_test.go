//go:build bazel

package bazel

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

const goModules = `
bazel_dep(name = "gazelle", version = "0.47.0")

go_deps = use_extension("@gazelle//:extensions.bzl", "go_deps")
go_deps.from_file(go_mod = "//:go.mod")
use_repo(go_deps, "org_golang_x_sys")
`

// sdk returns the repository of the Go SDK that links a binary for the given target.
// The offline rules_go gives every SDK the same files, so only the repository tells them apart.
func (c consumer) sdk(t *testing.T, target string) string {
	t.Helper()
	arguments := c.commandLine(t, fmt.Sprintf(`outputs(".*/(cudalink|program)", mnemonic(GoLink, deps(%s)))`, target))
	return arguments[slices.Index(arguments, "-sdk")+1]
}

// sysVersion returns the version of golang.org/x/sys that the consumer gets.
func (c consumer) sysVersion(t *testing.T) string {
	t.Helper()
	targets := c.run(t, "query", "--output=build", "@org_golang_x_sys//:all")
	version := regexp.MustCompile(`package_version = "(.+)"`).FindStringSubmatch(targets)
	if version == nil {
		t.Fatalf("Gazelle recorded no version:\n%s", targets)
	}
	return version[1]
}

// A module that has Go code of its own gets the same SDK and the same golang.org/x/sys with the rules as without them.
func TestGoConsumer(t *testing.T) {
	c := newConsumer(t)
	files, err := txtar.ParseFile("testdata/go_consumer/files.txtar")
	check(t, err)
	check(t, txtar.Write(files, c.dir))
	rules := smokeModule(t, localOverride, copyCheckout(t))
	header := regexp.MustCompile(`(?s)^.*?module\(.*?\)\n`).FindString(rules)
	rules = rules[len(header):]

	for _, sdk := range []struct{ name, text string }{{"default SDK", ""}, {"own SDK", ownSDK}} {
		own := dependOnRulesGo + goModules + sdk.text
		c.write(t, "MODULE.bazel", header+own)
		wantSDK, wantSys := c.sdk(t, "//program:output"), c.sysVersion(t)

		for order, module := range map[string]string{"rules first": rules + own, "rules last": own + rules} {
			t.Run(sdk.name+", "+order, func(t *testing.T) {
				c.write(t, "MODULE.bazel", header+module)
				if got := c.sysVersion(t); got != wantSys {
					t.Errorf("golang.org/x/sys is at %s, and at %s without the rules", got, wantSys)
				}
				for _, target := range []string{"//program:output", "//:link"} {
					if got := c.sdk(t, target); got != wantSDK {
						t.Errorf("%s is built with %s, and the SDK is %s without the rules", target, got, wantSDK)
					}
				}
				if sdk.text != ownSDK {
					return // See ownSDK.
				}
				c.run(t, "test", "//...")
				if got, want := readFile(t, filepath.Join(c.dir, "bazel-bin/program/output.txt")), fmt.Sprintln(os.Getpagesize()); got != want {
					t.Errorf("the consumer's program printed %q, want %q", got, want)
				}
			})
		}
	}
}
