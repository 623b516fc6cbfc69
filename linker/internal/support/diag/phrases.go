package diag

import "fmt"

// Advice returns a note that may hold for many diagnostics. As text, only the first of them shows it.
func Advice(format string, args ...any) Note {
	return Note{Text: fmt.Sprintf(format, args...), isAdvice: true}
}

// Hint returns a note that belongs to one diagnostic, such as a total, and locates nothing.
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
