package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cudalink/cudalink/tests/internal/harness"
	"github.com/cudalink/cudalink/tools/toolkit"
	"github.com/cudalink/cudalink/tools/toolkit/cache"
)

// newest is the toolkit whose nvlink is the reference for which image of a fatbin a link takes.
const newest = "13.5"

// Each image defines one variable that is named after the image. So the variables of a linked cubin show which images went into it.
const imageSource = ".version 9.5\n.target sm_%s\n.address_size 64\n.visible .global .u32 from_%s_;\n"

var imageMark = regexp.MustCompile(`\x00from_(\w+)_\x00`)

// A choice records which images nvlink takes from some inputs, or that it refuses them.
type choice struct {
	Kind    string
	Target  string
	Inputs  []string
	Taken   []string // the images that go in
	Refused bool     // each input alone fails the link
}

func TestEveryPairOfCodeAndTarget(t *testing.T) {
	t.Parallel()
	kit := harness.NeedToolkit(t, newest)
	// It takes thousands of runs of nvlink to collect its choices, so they are cached until this file changes.
	self, err := os.ReadFile("images_test.go")
	check(t, err)
	const answers = "choices.json"
	dir, err := cache.Folder("images", fmt.Sprint(kit, string(self)), func(dir string) error {
		text, err := json.Marshal(survey{t, kit, dir}.choices())
		check(t, err)
		return os.WriteFile(filepath.Join(dir, answers), text, 0o666)
	})
	check(t, err)
	text, err := os.ReadFile(filepath.Join(dir, answers))
	check(t, err)
	var choices []choice
	check(t, json.Unmarshal(text, &choices))

	out := filepath.Join(t.TempDir(), "out.cubin")
	for _, c := range choices {
		printed, err := harness.Run(dir, append([]string{cudalink, "--cuda-path=" + string(kit), "--error-limit=0", "--arch=" + c.Target, "-o", out}, c.Inputs...)...)
		switch {
		case c.Refused:
			for _, input := range c.Inputs {
				if err == nil || !strings.Contains(printed, "error: "+input+" has no code for "+c.Target) {
					t.Errorf("%s: %s is not refused", c.Target, input)
				}
			}
		case err != nil:
			t.Error(err)
		default:
			if got := imagesIn(t, out); !slices.Equal(got, c.Taken) {
				t.Errorf("%s, %s: took %s, but nvlink takes %s", c.Target, c.Kind, got, c.Taken)
			}
		}
	}
}

func imagesIn(t *testing.T, cubin string) (images []string) {
	data, err := os.ReadFile(cubin)
	check(t, err)
	// Neighbouring names share the zero between them.
	for _, match := range imageMark.FindAllStringSubmatch(strings.ReplaceAll(string(data), "\x00", "\x00\x00"), -1) {
		images = append(images, match[1])
	}
	slices.Sort(images)
	return slices.Compact(images)
}

// A survey writes inputs to a folder, and runs nvlink to see which images it takes from them.
type survey struct {
	t   *testing.T
	kit toolkit.Toolkit
	dir string
}

func (s survey) run(tool string, args ...string) (string, error) {
	return harness.Run(s.dir, append([]string{s.kit.Tool(tool)}, args...)...)
}

func (s survey) must(tool string, args ...string) string {
	printed, err := s.run(tool, args...)
	check(s.t, err)
	return printed
}

func (s survey) choices() (all []choice) {
	var targets, images, fatbins []string
	for _, match := range regexp.MustCompile(`'(sm_\d+[af]?)'`).FindAllStringSubmatch(s.must("nvcc", "--help"), -1) {
		targets = append(targets, match[1])
	}
	slices.Sort(targets)
	if targets = slices.Compact(targets); !slices.Contains(targets, "sm_100f") {
		s.t.Fatalf("nvcc's help lists only %s", targets)
	}
	for _, target := range targets {
		number := strings.TrimPrefix(target, "sm_")
		for _, image := range []string{target, "compute_" + number} {
			check(s.t, os.WriteFile(filepath.Join(s.dir, image+".ptx"), fmt.Appendf(nil, imageSource, number, image), 0o666))
			if image == target {
				s.must("ptxas", "-c", "-arch="+target, image+".ptx", "-o", bareFile(image))
			}
			images, fatbins = append(images, image), append(fatbins, s.pack(image, []string{image}))
		}
	}
	for _, target := range targets {
		alone := choice{Kind: "one image a fatbin", Target: target, Inputs: fatbins, Taken: s.link(target, fatbins...)}
		all = slices.Concat(all, []choice{alone}, s.bare(target, images), s.preferences(target, images, len(alone.Taken)))
	}
	return all
}

func bareFile(image string) string {
	if strings.HasPrefix(image, "sm_") {
		return image + ".cubin"
	}
	return image + ".ptx"
}

func (s survey) pack(name string, images []string, flags ...string) string {
	for _, image := range images {
		prefix, number, _ := strings.Cut(image, "_")
		kind := map[string]string{"sm": "elf", "compute": "ptx"}[prefix]
		flags = append(flags, fmt.Sprintf("--image3=kind=%s,sm=%s,file=%s", kind, number, bareFile(image)))
	}
	s.must("fatbinary", append(flags, "-64", "--device-c", "--create="+name+".fatbin")...)
	return name + ".fatbin"
}

func (s survey) link(target string, inputs ...string) []string {
	s.must("nvlink", append([]string{"--arch=" + target, "-o", "out.cubin"}, inputs...)...)
	return imagesIn(s.t, filepath.Join(s.dir, "out.cubin"))
}

// bare sorts the cubins and PTX files into those that nvlink accepts and those that it refuses.
func (s survey) bare(target string, images []string) []choice {
	accepted, refused := choice{Kind: "bare files", Target: target}, choice{Target: target, Refused: true}
	for _, image := range images {
		if _, err := s.run("nvlink", "--arch="+target, "-o", "out.cubin", bareFile(image)); err != nil {
			refused.Inputs = append(refused.Inputs, bareFile(image))
		} else {
			accepted.Inputs, accepted.Taken = append(accepted.Inputs, bareFile(image)), append(accepted.Taken, image)
		}
	}
	slices.Sort(accepted.Taken)
	return []choice{accepted, refused}
}

// preferences finds the order in which nvlink prefers images. It makes a fatbin of every image, then
// another without the image that nvlink took from the first, and so on. A link of all those fatbins
// then contains every usable image only if the linker takes the right image from each.
func (s survey) preferences(target string, images []string, usable int) []choice {
	forward, backward := choice{Kind: "several images", Target: target}, choice{Kind: "reversed, with --concat", Target: target}
	images = slices.Clone(images)
	for rank := range usable {
		name := fmt.Sprintf("for-%s-%d", target, rank)
		plain := s.pack(name, images)
		favourite := s.link(target, plain)
		if len(favourite) != 1 {
			s.t.Fatalf("nvlink takes %s from %s", favourite, plain)
		}
		reversed := slices.Clone(images)
		slices.Reverse(reversed)
		forward.Inputs, backward.Inputs = append(forward.Inputs, plain), append(backward.Inputs, s.pack(name+"-concat", reversed, "--concat"))
		images = slices.DeleteFunc(images, func(image string) bool { return image == favourite[0] })
	}
	forward.Taken, backward.Taken = s.link(target, forward.Inputs...), s.link(target, backward.Inputs...)
	return []choice{forward, backward}
}
