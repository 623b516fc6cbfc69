package cli

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
)

func TestEveryFlagOfNvlinkIsKnown(t *testing.T) {
	t.Parallel()
	kit := harness.NeedToolkit(t, toolkit.Default)
	help, err := harness.Run(".", kit.Tool("nvlink"), "--help")
	check(t, err)
	names := regexp.MustCompile(`(?m)^(--[\w-]+)|\((-[\w-]+)\) *$`).FindAllStringSubmatch(help, -1)
	if len(names) == 0 {
		t.Fatalf("found no flags in\n%s", help)
	}
	known := func(flag string) bool {
		// The wrong flag at the end stops each command before it does anything.
		messages, _ := exec.Command(cudalink, flag+"=/nowhere/x", "--wrong").CombinedOutput()
		return !strings.Contains(string(messages), "unknown flag "+flag+"\n")
	}
	if known("--other") {
		t.Error("an unknown flag passes")
	}
	for _, name := range names {
		if flag := name[1] + name[2]; !known(flag) {
			t.Errorf("%s is unknown", flag)
		}
	}
}

// Some standard packages use cgo when it is available. If the linker imported one, a binary from a plain "go build" would be slow to start.
func TestAPlainBuildUsesNoCgo(t *testing.T) {
	harness.WatchRepository(t)
	packages, err := harness.RunWith([]string{"CGO_ENABLED=1"}, root, "go", "list", "-deps", "./linker/cmd/cudalink")
	check(t, err)
	if strings.Contains(packages, "runtime/cgo") {
		t.Errorf("got\n%s", packages)
	}
}
