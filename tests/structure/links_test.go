package structure

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^```.*?^```")
	punctuation = regexp.MustCompile(`[^\w\- ]`)
)

func prose(t *testing.T, page string) string { return codeBlock.ReplaceAllString(read(t, page), "") }

// anchors returns the anchors that GitHub gives to a page's headings.
func anchors(t *testing.T, page string) (all []string) {
	for _, heading := range matches(prose(t, page), `(?m)^#+ (.*)`) {
		all = append(all, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-"))
	}
	return all
}

func TestTheLinksInTheDocsResolve(t *testing.T) {
	for _, pattern := range []string{"README.md", "CHANGELOG.md", "docs/*.md", "docs/internals/*.md", "examples/README.md", "tests/README.md", "tests/*/README.md", "tools/README.md"} {
		pages, _ := filepath.Glob(filepath.Join(root, pattern))
		if len(pages) == 0 {
			t.Errorf("there is no %s", pattern)
		}
		for _, page := range pages {
			for _, link := range matches(prose(t, page), `\]\(([^):]+)\)`) {
				file, anchor, _ := strings.Cut(link, "#")
				path := page
				if file != "" {
					path = filepath.Join(filepath.Dir(page), file)
				}
				if _, err := os.Stat(path); err != nil || anchor != "" && !slices.Contains(anchors(t, path), anchor) {
					t.Errorf("%s: the link to %s is broken", page, link)
				}
			}
		}
	}
}
