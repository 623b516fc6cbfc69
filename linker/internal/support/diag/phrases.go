package diag

import "fmt"

// Hint returns a note that gives advice or a total, and locates nothing.
func Hint(format string, args ...any) Note {
	return Note{Text: fmt.Sprintf(format, args...)}
}

// Count returns a number with its noun: "1 byte", "2 bytes".
func Count[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
