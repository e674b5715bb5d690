package tomlfile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
)

func TestAMistakeNamesItsLineAndCharacter(t *testing.T) {
	for text, want := range map[string]string{
		"sync = “write”":                   `U+201C '“' at start of value: type a straight quote`,
		"sync = \"write”\n":                `after U+201D '”': type a straight quote`,
		"sync =\u00a0'write'":              "U+00A0 at start of value: type a plain space for this no-break space",
		"sync\u00a0= 'write'":              "U+00A0: type a plain space",
		"\u00a0sync = 1":                   "U+00A0: type a plain space",
		"```toml\nsync = 1\n```":           "delete this Markdown code fence",
		"sync = 1\u200b":                   "U+200B: delete this invisible",
		"sync = –1":                        "U+2013 '–' at start of value: type a hyphen",
		`sync = "C:\Übung"`:                "U+00DC 'Ü'",
		"sync = \xe9":                      "save the file as UTF-8",
		"sync = [1,":                       "",
		"sync = 2026-02-30":                "sync: impossible date",
		"a = 2":                            "a: is already defined on line 1",
		`"a\u001b[31m" = 1`:                `a\x1b[31m: unknown key`,
		`b = {"\u009b" = 1, "\u009b" = 2}`: `\u009b: is already defined on line 2`,
	} {
		top, err := Parse([]byte("a = 1\n" + text))
		if err == nil {
			err = top.Read(Table(Keys{"a": Positive(new(int))}))
		}
		if err == nil || !strings.HasPrefix(err.Error(), "line 2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, want %q", text, err, want)
		}
	}
}

func agreesWithTheDecoder(t *testing.T, text string) {
	_, err := Parse([]byte(text))
	if want := toml.Unmarshal([]byte(text), new(map[string]any)); (err == nil) != (want == nil) {
		t.Fatalf("%q: got %v, but the decoder %v", text, err, want)
	}
}

func TestKeysClashAsInTheDecoder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	keys := []string{"a", "b", "a.a", "a.b", "b.a", "a.b.a", `"a"`}
	forms := []string{"[K]", "[K]", "[[K]]", "[[K]]", "K = 1", "K = []", "K = {}", "K = {K = 1, K = 2}", "K = [{K = 1}, {K = 1}]"}
	for range 20_000 {
		text := ""
		for range 1 + random.IntN(5) {
			text += forms[random.IntN(len(forms))] + "\n"
		}
		for strings.Contains(text, "K") {
			text = strings.Replace(text, "K", keys[random.IntN(len(keys))], 1)
		}
		agreesWithTheDecoder(t, text)
	}
}

func FuzzParse(f *testing.F) {
	for _, value := range []string{"1_000", "1__0", "01", "0x1f", "9223372036854775808", "1e999", "nan", "09:30:00", "25:00:00", "2026-12-25 10:00:00Z", "'a'"} {
		f.Add("[t]\nv = " + value)
	}
	f.Add("\ufeffv = true")
	f.Fuzz(agreesWithTheDecoder)
}

// A search of the earlier keys for each new one would outlast go test's timeout.
func TestVeryManyKeys(t *testing.T) {
	const keys = 500_000
	var text []byte
	for i := range keys {
		text = fmt.Appendf(text, "k%06d=''\n", i)
	}
	_, err := Parse(append(text, "k000001=''"...))
	if want := fmt.Sprintf("line %d: k000001: is already defined on line 2", keys+1); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
