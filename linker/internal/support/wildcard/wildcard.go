// Package wildcard matches names against patterns in which * stands for any text.
//
// A link may have a pattern for each of its kernels, so a Set does not try them all. It indexes the
// patterns by their prefix, which is the text before the first star.
package wildcard

import (
	"slices"
	"strings"
)

// A Set is a set of patterns. Matches tries only the patterns whose prefix begins the name, so the
// other patterns cost it no time.
type Set struct {
	exact    map[string]bool
	byPrefix map[string][][]string // the literal parts after the first star
	lengths  []int                 // of the prefixes, each once
}

// NewSet returns the set of these patterns.
func NewSet(patterns []string) *Set {
	s := &Set{exact: make(map[string]bool, len(patterns)), byPrefix: map[string][][]string{}}
	for _, pattern := range patterns {
		if s.exact[pattern] {
			continue
		}
		s.exact[pattern] = true
		if prefix, rest, ok := strings.Cut(pattern, "*"); ok {
			s.byPrefix[prefix] = append(s.byPrefix[prefix], strings.Split(rest, "*"))
			s.lengths = append(s.lengths, len(prefix))
		}
	}
	slices.Sort(s.lengths)
	s.lengths = slices.Compact(s.lengths)
	return s
}

// Matches reports whether any pattern matches the whole of name.
func (s *Set) Matches(name string) bool {
	for _, length := range s.lengths {
		if length > len(name) {
			break
		}
		for _, parts := range s.byPrefix[name[:length]] {
			if endsWithParts(name[length:], parts) {
				return true
			}
		}
	}
	return s.exact[name]
}

// endsWithParts reports whether text holds the parts in order, and ends with the last.
func endsWithParts(text string, parts []string) bool {
	last := len(parts) - 1
	for _, part := range parts[:last] {
		var found bool
		if _, text, found = strings.Cut(text, part); !found {
			return false
		}
	}
	return strings.HasSuffix(text, parts[last])
}
