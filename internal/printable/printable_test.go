package printable

import "testing"

func TestEscape(t *testing.T) {
	for text, want := range map[string]string{
		`café "a\b" ` + "\ufffd": `café "a\b" ` + "\ufffd",
		"a\x1b[31mb":             `a\x1b[31mb`,
		"\r\n\x00\x7f":           `\r\n\x00\x7f`,
		"\u009b\x9b":             `\u009b\x9b`,
		"1\u00a0000\u202e":       `1\u00a0000\u202e`,
	} {
		if got := Escape(text); got != want || Escape(got) != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
