// Package printable makes text from a file, a flag or a peer safe for a terminal.
package printable

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Escape writes control characters, invisible ones and bytes that are not UTF-8
// as Go would, such as \x1b or \u00a0. It leaves the rest, so twice is as once.
func Escape(text string) string {
	var out strings.Builder
	done := 0
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		if !strconv.IsPrint(r) || r == utf8.RuneError && size == 1 {
			quoted := strconv.Quote(text[i : i+size])
			out.WriteString(text[done:i])
			out.WriteString(quoted[1 : len(quoted)-1])
			done = i + size
		}
		i += size
	}
	if done == 0 {
		return text
	}
	return out.String() + text[done:]
}
