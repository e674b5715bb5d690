package lines

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLinesAndHowTheyEnd(t *testing.T) {
	const tooLong = "line 2: longer than the limit of 1048576 bytes"
	longest := strings.Repeat("x", Max)
	for name, c := range map[string]struct {
		in   io.Reader
		want []string
		end  string
	}{
		"no last end":  {strings.NewReader("a\r\n\nb"), []string{"a", "", "b"}, "EOF"},
		"longest":      {strings.NewReader(longest + "\r\nb\n"), []string{longest, "b"}, "EOF"},
		"one too many": {strings.NewReader("a\n" + longest + "x\n"), []string{"a"}, tooLong},
		"far too many": {strings.NewReader("a\n" + longest + longest), []string{"a"}, tooLong},
		"half a line":  {io.MultiReader(strings.NewReader("a\nb"), iotest.ErrReader(errors.New("broken"))), []string{"a"}, "broken"},
	} {
		var got []string
		r := NewReader(c.in)
		line, err := r.Next()
		for ; err == nil; line, err = r.Next() {
			got = append(got, line)
		}
		if !slices.Equal(got, c.want) || err.Error() != c.end {
			t.Errorf("%s: got %.10q, %v", name, got, err)
		}
	}
}
