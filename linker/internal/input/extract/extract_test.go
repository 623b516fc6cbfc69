package extract

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// parseFiles reads one file from each text, such as "lazy a: +f g". The text gives the file's name
// and then its symbols:
//
//	+f       defines f
//	f        refers to f
//	f?, +f?  the same, weakly
//	host.f   a host symbol
//
// Each file has its own position on the command line, unless words such as @0 give its positions.
func parseFiles(texts []string) (files []File, names []string) {
	for i, text := range texts {
		var f File
		text, f.Lazy = strings.CutPrefix(text, "lazy ")
		name, symbols, _ := strings.Cut(text, ":")
		for word := range strings.FieldsSeq(symbols) {
			if word[0] == '@' {
				f.Positions = append(f.Positions, int(word[1]-'0'))
				continue
			}
			var s Symbol
			word, s.Defined = strings.CutPrefix(word, "+")
			word, s.Weak = strings.CutSuffix(word, "?")
			s.Text, s.Host = strings.CutPrefix(word, "host.")
			f.Symbols = append(f.Symbols, s)
		}
		if f.Positions == nil {
			f.Positions = []int{i}
		}
		files, names = append(files, f), append(names, name)
	}
	return files, names
}

func TestWhichMembersAreExtracted(t *testing.T) {
	for _, test := range []struct {
		name      string
		files     []string
		requested []Name
		want      []string
	}{
		{"a strong reference extracts the member that defines the name",
			[]string{"main: f", "lazy a: +g", "lazy b: +f"}, nil, []string{"main extracts b for f"}},
		{"a weak reference extracts nothing",
			[]string{"lazy a: +f", "main: f? g?", "lazy b: +g"}, nil, nil},
		{"a strong reference after a weak one extracts",
			[]string{"first: f?", "lazy a: +f", "second: f"}, nil, []string{"second extracts a for f"}},
		{"the references of a member that stays out extract nothing",
			[]string{"lazy a: +f g", "lazy b: +g"}, nil, nil},
		{"a lazy member's reference is not a definition",
			[]string{"main: f", "lazy a: f"}, nil, nil},
		{"an extracted member extracts others",
			[]string{"main: f", "lazy a: +f g", "lazy b: +g h", "lazy c: +h"}, nil,
			[]string{"main extracts a for f", "a extracts b for g", "b extracts c for h"}},
		{"the first of two definitions after the reference is extracted",
			[]string{"main: f", "lazy a: +f", "lazy b: +f"}, nil, []string{"main extracts a for f"}},
		{"the first of two definitions before the reference is extracted",
			[]string{"lazy a: +f", "lazy b: +f", "main: f"}, nil, []string{"main extracts a for f"}},
		{"a weak definition is extracted even if a strong one follows",
			[]string{"main: f", "lazy a: +f?", "lazy b: +f"}, nil, []string{"main extracts a for f"}},
		{"a definition in the link keeps a member out",
			[]string{"lazy a: +f", "own: +f?", "main: f", "lazy b: +f"}, nil, nil},
		{"a definition in a later object comes too late to keep a member out",
			[]string{"main: f", "lazy a: +f", "own: +f"}, nil, []string{"main extracts a for f"}},
		{"a member with two needed definitions is extracted once",
			[]string{"main: f g", "lazy a: +f +g"}, nil, []string{"main extracts a for f"}},
		{"members that refer to each other are extracted once each",
			[]string{"main: f", "lazy a: +f g", "lazy b: +g f"}, nil, []string{"main extracts a for f", "a extracts b for g"}},
		{"a file's definitions count before its references are followed",
			[]string{"lazy a: +f g", "lazy b: +g", "main: f +g"}, nil, []string{"main extracts a for f"}},
		{"the first file to refer to a name is the referrer",
			[]string{"first: f", "second: f", "lazy a: +f"}, nil, []string{"first extracts a for f"}},
		{"host and device symbols of one spelling are different",
			[]string{"main: f host.g", "lazy a: +host.f +g", "lazy b: +f", "lazy c: +host.g"}, nil,
			[]string{"main extracts b for f", "main extracts c for g"}},
		{"a member extracted for a host symbol has its device references followed",
			[]string{"main: host.launch", "lazy a: +host.launch f", "lazy b: +f"}, nil,
			[]string{"main extracts a for launch", "a extracts b for f"}},
		{"-u extracts a member that no file refers to",
			[]string{"lazy a: +f", "lazy b: +g"}, []Name{{Text: "g"}, {Text: "absent"}}, []string{"-u extracts b for g"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			files, names := parseFiles(test.files)
			var got []string
			for _, x := range Run(files, test.requested) {
				referrer := "-u"
				if x.Referrer != CommandLine {
					referrer = names[x.Referrer]
				}
				got = append(got, fmt.Sprintf("%s extracts %s for %s", referrer, names[x.Member], x.Name.Text))
			}
			if !slices.Equal(got, test.want) {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func TestAnExtractionIsBackwardOnlyIfGNULdWouldMissIt(t *testing.T) {
	for _, test := range []struct {
		name      string
		files     []string
		requested []Name
		want      []bool // for each extraction
	}{
		{"the archive follows the reference", []string{"main: f", "lazy a: +f"}, nil, []bool{false}},
		{"the archive precedes the reference", []string{"lazy a: +f", "main: f"}, nil, []bool{true}},
		{"a member refers to an earlier archive", []string{"main: f", "lazy a: +g", "lazy b: +f g"}, nil, []bool{false, true}},
		{"the two archives are in one group", []string{"main: f", "lazy a: @1 +g", "lazy b: @1 +f g"}, nil, []bool{false, false}},
		{"the archive is listed again later", []string{"lazy a: @0 @2 +f", "main: f"}, nil, []bool{false}},
		{"a later archive also defines the name", []string{"lazy a: +f", "main: f", "lazy b: +f"}, nil, []bool{false}},
		{"a member found at its second position refers to an archive between the two",
			[]string{"lazy a: @0 @3 +f g", "lazy b: +g", "main: f"}, nil, []bool{false, true}},
		{"a member found at its first position refers to an archive between the two",
			[]string{"main: f", "lazy a: @1 @3 +f g", "lazy b: +g"}, nil, []bool{false, false}},
		{"a member in the referrer's own group is found there, though it is listed again",
			[]string{"main: f", "lazy a: @0 @2 +f g", "lazy b: @1 +g"}, nil, []bool{false, false}},
		{"-u precedes every archive", []string{"lazy a: +f"}, []Name{{Text: "f"}}, []bool{false}},
	} {
		t.Run(test.name, func(t *testing.T) {
			files, _ := parseFiles(test.files)
			var got []bool
			for _, x := range Run(files, test.requested) {
				got = append(got, x.Backward)
			}
			if !slices.Equal(got, test.want) {
				t.Errorf("got %v, want %v", got, test.want)
			}
		})
	}
}
