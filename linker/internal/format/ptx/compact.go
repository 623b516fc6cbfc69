package ptx

import "bytes"

// Compact returns a copy of the text without its indentation, its repeated blanks and its line
// comments, as fatbinary stores it. Every line keeps its number.
func Compact(text []byte) []byte {
	out := make([]byte, 0, len(text)+1)
	for len(text) > 0 {
		keep, skip := 1, 0
		switch c := text[0]; {
		case c == ' ' || c == '\t':
			skip = len(text) - len(bytes.TrimLeft(text[1:], " \t")) - 1
			if len(out) == 0 || out[len(out)-1] == '\n' {
				keep, skip = 0, skip+1
			}
		case c == '"':
			keep = stringLength(text)
		case c != '/':
		case bytes.HasPrefix(text, []byte("//")):
			if keep, skip = 0, bytes.IndexAny(text, "\r\n"); skip < 0 {
				skip = len(text)
			}
		case bytes.HasPrefix(text, []byte("/*")): // kept whole, since it may hold a quote or two slashes
			_, rest, _ := bytes.Cut(text[len("/*"):], []byte("*/"))
			keep = len(text) - len(rest)
		}
		out, text = append(out, text[:keep]...), text[keep+skip:]
	}
	return out
}

// stringLength returns the length, with its quotes, of the string at the start of the text.
func stringLength(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case '"', '\n':
			return i + 1
		}
	}
	return len(text)
}
