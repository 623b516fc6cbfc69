package diag

import (
	"iter"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A C++ name with its template arguments and parameters can fill a screen. Shortening keeps its scopes and
// its own name, takes the scopes off its arguments, and then replaces arguments with "...". It keeps the
// arguments that tell the name from the others that are shown with it, so no two names look the same.

// LongName is the length above which a name is shortened.
const LongName = 80

const elided = "..."

// A Shortener shortens the long names in some texts that are shown together. A nil Shortener changes nothing.
type Shortener struct{ short map[string]string }

// NewShortener finds the C++ names in the texts. A text may be a name, or a sentence that has names in it.
func NewShortener(texts []string) *Shortener {
	var all []*term
	seen, hasLong := map[string]bool{}, false
	for _, text := range texts {
		for t := range namesIn(text) {
			if !seen[t.text] {
				seen[t.text], all, hasLong = true, append(all, t), hasLong || len(t.text) > LongName
			}
		}
	}
	if !hasLong {
		return nil
	}
	markDifferences(all, all)
	s := &Shortener{map[string]string{}}
	for _, t := range all {
		const mostLevels = 2
		short := t.text
		for levels := mostLevels; len(short) > LongName && levels >= 0; levels-- {
			short = t.shortened(levels, false)
		}
		if len(short) < len(t.text) && !seen[short] {
			s.short[t.text], seen[short] = short, true
		}
	}
	return s
}

// Shorten returns one of the texts with its long names shortened.
func (s *Shortener) Shorten(text string) string {
	if s == nil || len(text) <= LongName {
		return text
	}
	var b strings.Builder
	done := 0
	for t := range namesIn(text) {
		if short, ok := s.short[t.text]; ok {
			b.WriteString(text[done:t.start] + short)
			done = t.start + len(t.text)
		}
	}
	return b.String() + text[done:]
}

// A term is a name, or one argument within a name.
type term struct {
	text    string
	start   int      // the offset of text in what was parsed
	between []string // the text around the lists, brackets included; it has one more element than lists
	lists   [][]*term

	differs     bool // it tells its name from another
	needsScopes bool // it does so by its namespaces or classes
}

// shape returns the term's text without its arguments. It is empty for nil, which stands for an argument that a name lacks.
func (t *term) shape() string {
	if t == nil {
		return ""
	}
	return strings.Join(t.between, "\x00")
}

// markDifferences marks just enough arguments to tell some names apart. It groups the names by the
// shapes of the terms in column, one of which belongs to each name. In each group it then finds
// the first place where the names differ, and groups them again by that.
func markDifferences(names, column []*term) {
	groups := map[string][]*term{}
	for i, name := range names {
		groups[column[i].shape()] = append(groups[column[i].shape()], name)
	}
	shapes := map[string]int{} // how many shapes look like this one without their scopes
	for shape := range groups {
		shapes[withoutScopes(shape)]++
	}
	for _, t := range column {
		if t != nil && shapes[withoutScopes(t.shape())] > 1 {
			t.needsScopes = true
		}
	}
	for _, group := range groups {
		if next := firstDifference(group); next != nil {
			markDifferences(group, next)
		}
	}
}

// firstDifference looks into terms of one shape for the first place where their arguments have different
// shapes, and returns those arguments. It marks them, and the arguments that they lie in.
func firstDifference(terms []*term) []*term {
	for list := range terms[0].lists {
		longest := slices.MaxFunc(terms, func(a, b *term) int { return len(a.lists[list]) - len(b.lists[list]) })
		for i, sample := range longest.lists[list] {
			column := make([]*term, len(terms))
			for n, t := range terms {
				if i < len(t.lists[list]) {
					column[n] = t.lists[list][i]
				}
			}
			if !slices.ContainsFunc(column, func(t *term) bool { return t == nil || t.text != sample.text }) {
				continue
			}
			for _, t := range column {
				if t != nil {
					t.differs = true
				}
			}
			if slices.ContainsFunc(column, func(t *term) bool { return t.shape() != sample.shape() }) {
				return column
			}
			if inner := firstDifference(column); inner != nil {
				return inner
			}
		}
	}
	return nil
}

// shortened returns the term with this many levels of its arguments, and with those that are marked.
// The arguments lose their scopes.
func (t *term) shortened(levels int, isArgument bool) string {
	var b strings.Builder
	for i, text := range t.between {
		if isArgument && !t.needsScopes {
			text = withoutScopes(text)
		}
		if b.WriteString(text); i == len(t.lists) {
			break
		}
		var shown []string
		for _, argument := range t.lists[i] {
			if levels > 0 || argument.differs {
				shown = append(shown, argument.shortened(levels-1, true))
			} else if len(shown) == 0 || shown[len(shown)-1] != elided {
				shown = append(shown, elided)
			}
		}
		b.WriteString(strings.Join(shown, ", "))
	}
	return b.String()
}

var scopes = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\w+::|\(anonymous namespace\)::`) })

func withoutScopes(text string) string { return scopes().ReplaceAllString(text, "") }

// namesIn yields each word of a text that has template arguments or parameters.
func namesIn(text string) iter.Seq[*term] {
	return func(yield func(*term) bool) {
		for p := (nameParser{text: text}); p.at < len(text); p.at++ {
			if start := p.at; isNameByte(text[start]) || strings.HasPrefix(text[start:], anonymous) {
				if t, ok := p.term(0); !ok {
					return // the brackets do not match, so nothing after this is certain
				} else if len(t.lists) > 0 && !yield(t) {
					return
				}
			}
		}
	}
}

const anonymous = "(anonymous namespace)"

func isNameByte(c byte) bool {
	return c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' || strings.IndexByte("_$:~{}#", c) >= 0
}

type nameParser struct {
	text string
	at   int
}

// term reads a name or, within a list that the byte closer will close, an argument.
func (p *nameParser) term(closer byte) (*term, bool) {
	t := &term{start: p.at}
	from := p.at
	for p.at < len(p.text) {
		c, rest := p.text[p.at], p.text[p.at:]
		if size := bracketlessPrefix(rest, closer); size > 0 {
			p.at += size
			continue
		}
		// In an expression, a comparison stands between parentheses: (a)<(b).
		opens := c == '(' || c == '<' && p.text[p.at-1] != ')'
		if !opens && (closer == 0 && !isNameByte(c) || closer != 0 && (c == closer || c == ',')) {
			break
		}
		if p.at++; opens {
			t.between = append(t.between, p.text[from:p.at])
			list, ok := p.list(")>"[strings.IndexByte("(<", c)])
			if !ok {
				return nil, false
			}
			t.lists, from = append(t.lists, list), p.at
			p.at++
		}
	}
	t.text, t.between = p.text[t.start:p.at], append(t.between, strings.TrimRight(p.text[from:p.at], " "))
	return t, true
}

// list reads arguments up to a closing bracket.
func (p *nameParser) list(closer byte) (arguments []*term, ok bool) {
	for p.at < len(p.text) {
		switch p.text[p.at] {
		case closer:
			return arguments, true
		case ',', ' ':
			p.at++
		default:
			argument, ok := p.term(closer)
			if !ok {
				return nil, false
			}
			arguments = append(arguments, argument)
		}
	}
	return nil, false
}

// bracketlessPrefix returns the length of a piece at the start of text whose brackets enclose no list, or zero.
func bracketlessPrefix(text string, closer byte) int {
	if strings.HasPrefix(text, anonymous) {
		return len(anonymous)
	}
	if closer != 0 && strings.HasPrefix(text, "->") {
		return len("->")
	}
	rest, ok := strings.CutPrefix(text, "operator")
	if !ok {
		return 0
	}
	if strings.HasPrefix(rest, "()") {
		return len("operator()")
	}
	for _, sign := range [...]string{"<=>", "<<=", ">>=", "->*", "<< ", "< ", "<<", ">>", "<=", ">=", "->", "<", ">"} {
		if strings.HasPrefix(rest, sign) {
			return len("operator") + len(sign)
		}
	}
	return len(text) - len(strings.TrimLeft(rest, "+-*/%^&|~!=,[]"))
}
