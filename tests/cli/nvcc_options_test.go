package cli

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
)

// The test reads nvlink's own --help, so it fails when a new toolkit adds an option or a value.
func TestEveryOptionOfNvlinkIsKnownWithEveryValue(t *testing.T) {
	t.Parallel()
	help, err := harness.Run(".", harness.NeedToolkit(t, newest).Tool("nvlink"), "--help")
	check(t, err)
	entries := strings.Split(help, "\n--")[1:]
	if len(entries) < 40 {
		t.Fatalf("only %d options were found in:\n%s", len(entries), help)
	}
	names := regexp.MustCompile(`^([\w-]+)( <)?(?:.*\(-([\w-]+)\))?`)
	for _, entry := range entries {
		m := names.FindStringSubmatch(entry)
		values := []string{""}
		_, allowed, isListed := strings.Cut(entry, "Allowed values for this option:")
		switch allowed, _, _ = strings.Cut(allowed, "."); {
		case isListed:
			values = regexp.MustCompile(`[\w-]+`).FindAllString(allowed, -1)
		case m[1] == "options-file":
			values = []string{os.DevNull}
		case m[2] != "", m[1] == "nvvmpath", m[1] == "uidx-file": // the help shows no value for these two
			values = []string{"1"}
		}
		for _, name := range slices.DeleteFunc([]string{"-" + m[1], m[3]}, func(name string) bool { return name == "" }) {
			for _, value := range values {
				// --version makes cudalink stop after it has read the flags.
				if _, err := harness.Run(".", slices.DeleteFunc([]string{cudalink, "-" + name, value, "--version"}, func(s string) bool { return s == "" })...); err != nil {
					t.Error(err)
				}
			}
		}
	}
}

// nvlink carries a kernel's count of barriers over to the kernels that it prints later, so the counts are checked apart.
func TestResourceUsageIsInNvlinksWords(t *testing.T) {
	t.Parallel()
	nvlink := harness.NeedToolkit(t, "13.0").Tool("nvlink")
	barriers, kernelLine := regexp.MustCompile(`used \d+ barriers`), regexp.MustCompile(`':\n`)
	usage := func(linker string, args []string) (lines []string) {
		printed, err := harness.Run(t.TempDir(), append([]string{linker, "-v", "-w", "-o", "out.cubin"}, args...)...)
		check(t, err)
		for line := range strings.Lines(kernelLine.ReplaceAllString(barriers.ReplaceAllString(printed, "used N barriers"), "': ")) {
			if strings.HasPrefix(line, "nvlink info") {
				lines = append(lines, line)
			}
		}
		slices.Sort(lines)
		return lines
	}
	for program, flags := range map[string]string{
		"calls": "-arch=sm_75 -report-arch", "data": "-arch=sm_90", "indirect": "-arch=sm_80", "recursion": "-arch=sm_80",
		"shared-memory": "-arch=sm_90", "system-calls": "-arch=sm_80", "templates": "-arch=sm_75", "walkthrough": "-arch=sm_80 -g",
		"indirect/blackwell": "-arch=sm_100", "shared-memory/blackwell": "-arch=sm_120", "calls/blackwell": "-arch=sm_120", "data/blackwell": "-arch=sm_100",
	} {
		objects, err := filepath.Glob(filepath.Join(root, "tests", "programs", program, "*.o"))
		check(t, err)
		args := append(strings.Fields(flags), objects...)
		if got, want := usage(cudalink, args), usage(nvlink, args); len(want) < 2 || !slices.Equal(got, want) {
			t.Errorf("%s: got\n%s\nwant\n%s", program, strings.Join(got, ""), strings.Join(want, ""))
		}
	}
}
