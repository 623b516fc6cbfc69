package argfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"unicode/utf16"
)

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
	space         = " \t\r\n\f\v"
)

// Decode returns the text of a file in UTF-8 or UTF-16. Other bytes pass
// unchanged, as paths on Unix may hold any.
func Decode(data []byte) (string, error) {
	var order binary.ByteOrder
	switch zero := bytes.IndexByte(data, 0); {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), zero == 0:
		order = binary.BigEndian
	case zero == 1:
		order = binary.LittleEndian
	}
	text := string(data)
	if order != nil {
		if len(data)%2 != 0 {
			return "", errors.New("it looks like UTF-16, but has an odd number of bytes")
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	}
	if strings.Contains(text, "\x00") {
		return "", errors.New("it holds a zero byte, so it is not text in UTF-8 or UTF-16")
	}
	// A file that was made by concatenating others has a byte order mark at the start of each part.
	return strings.TrimSuffix(strings.ReplaceAll(text, byteOrderMark, ""), dosEndOfFile), nil
}

// Split splits text into arguments as a POSIX shell would, but expands nothing. A backslash before
// an ordinary character stays, for the sake of Windows paths.
func Split(text string) ([]string, error) {
	var args []string
	for rest := text; ; {
		if rest = strings.TrimLeft(rest, space); rest == "" {
			return args, nil
		}
		// Most arguments need no copy.
		end := strings.IndexAny(rest, space+`\'"`)
		if end < 0 {
			return append(args, rest), nil
		}
		arg, after, closed := rest[:end], rest[end:], true
		if !strings.Contains(space, rest[end:end+1]) {
			arg, after, closed = unquote(rest)
		}
		if !closed {
			line := 1 + strings.Count(text[:len(text)-len(rest)], "\n")
			return nil, fmt.Errorf("line %d: a quote is never closed", line)
		}
		if arg != "" || rest[0] != '\\' { // a backslash and a newline alone make no argument
			args = append(args, arg)
		}
		rest = after
	}
}

// unquote reads the argument at the start of text.
func unquote(text string) (arg, rest string, closed bool) {
	var b strings.Builder
	var quote byte
	for i := 0; i < len(text); i++ {
		c, next := text[i], text[i+1:]
		escapable := `\"$` + "`"
		if runtime.GOOS == "windows" { // where a path may start with two backslashes
			escapable = `"`
		}
		if quote == 0 {
			escapable += "' \t"
		}
		switch {
		case quote == 0 && strings.IndexByte(space, c) >= 0:
			return b.String(), next, true
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote != 0 && c == quote:
			quote = 0
		case c != '\\' || quote == '\'' || next == "":
			b.WriteByte(c)
		case strings.HasPrefix(next, "\r\n"):
			i += 2
		case next[0] == '\n':
			i++
		case strings.IndexByte(escapable, next[0]) >= 0:
			b.WriteByte(next[0])
			i++
		default:
			b.WriteByte(c)
		}
	}
	return b.String(), "", quote == 0
}

// Quote quotes an argument so that Split, and a shell, read it back unchanged.
func Quote(arg string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=./,:"
	if arg != "" && strings.Trim(arg, plain) == "" {
		return arg
	}
	return "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
}
