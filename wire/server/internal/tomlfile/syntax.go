package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/plinth-exchange/plinth/internal/printable"
)

const curlyQuotes = "“”„‟‘’‚‛«»"

func message(err error) string { return printable.Escape(strings.TrimPrefix(err.Error(), "toml: ")) }

// syntaxError adds the line to the parser's error, and names the character at
// fault, of which the parser sees only the first byte.
func syntaxError(data []byte, err error) error {
	mistake, ok := errors.AsType[*unstable.ParserError](err)
	if !ok {
		return err
	}
	// The highlight is a slice of data.
	at := min(max(cap(data)-cap(mistake.Highlight), 0), len(data))
	before, text := data[:at], message(err)
	if len(mistake.Highlight) == 2 && mistake.Highlight[0] == '\\' {
		at++
	}
	if r, _ := utf8.DecodeRune(data[at:]); at < len(data) && r >= utf8.RuneSelf {
		if misread := fmt.Sprintf("%#U", data[at]); strings.Contains(text, misread) {
			text = strings.Replace(text, misread, fmt.Sprintf("%#U", r), 1)
		} else {
			text += fmt.Sprintf(", at %#U", r)
		}
		text += advice(r)
	} else if bytes.HasPrefix(data[at:], []byte("```")) {
		text += ": delete this Markdown code fence"
	} else if line := before[bytes.LastIndexByte(before, '\n')+1:]; bytes.ContainsAny(line, curlyQuotes) {
		r, _ := utf8.DecodeRune(line[bytes.LastIndexAny(line, curlyQuotes):])
		text += fmt.Sprintf(", after %#U%s", r, advice(r))
	}
	return fmt.Errorf("line %d: %s", 1+bytes.Count(before, []byte("\n")), text)
}

// advice knows what word processors and web pages put in place of ASCII.
func advice(r rune) string {
	switch {
	case strings.ContainsRune(curlyQuotes, r):
		return `: type a straight quote (") for this curly one`
	case r == '\u00a0' || r == '\u202f':
		return ": type a plain space for this no-break space"
	case unicode.IsSpace(r):
		return ": type a plain space for it"
	case unicode.Is(unicode.Cf, r):
		return ": delete this invisible character"
	case unicode.Is(unicode.Pd, r) || r == '\u2212':
		return ": type a hyphen (-) for this dash"
	case r == utf8.RuneError:
		return ": save the file as UTF-8"
	}
	return ""
}
