package script

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/plinth-exchange/plinth/internal/printable"
	"github.com/plinth-exchange/plinth/tools/internal/lang"
)

// What is shown of a script that fails is bounded, however large the script.
const (
	maxDifferences = 20 // commands
	maxShown       = 20 // lines of each side of one
)

// checker compares each command's outcomes with the "=" lines under it. It
// does so from the start, because the first "=" line may be the script's last.
type checker struct {
	heading func() string // of the command being checked; nil before the first

	outcomes []string
	matched  int      // the outcomes that the "=" lines so far agree with
	wanted   []string // the "=" lines from the first that disagrees
	unshown  int      // those of them past maxShown

	expecting   bool
	differences int
	first       string
	report      strings.Builder
}

func heading(number int, words []string) string {
	return fmt.Sprintf("line %d: %s", number, printable.Escape(strings.Join(words, " ")))
}

func (c *checker) begin(number int, words []string) {
	c.judge()
	c.heading = func() string { return heading(number, words) }
	c.outcomes, c.wanted, c.matched, c.unshown = c.outcomes[:0], c.wanted[:0], 0, 0
}

func (c *checker) got(outcome string) { c.outcomes = append(c.outcomes, outcome) }

func (c *checker) expect(words []string) error {
	if c.heading == nil {
		return lang.Mistake("=", "has no command above it")
	}
	c.expecting = true
	switch line := canonical(words); {
	case len(c.wanted) == 0 && c.matched < len(c.outcomes) && c.outcomes[c.matched] == line:
		c.matched++
	case len(c.wanted) < maxShown:
		c.wanted = append(c.wanted, line)
	default:
		c.unshown++
	}
	return nil
}

// canonical puts all but the names of an expected outcome in lower case.
func canonical(words []string) string {
	for i, word := range words {
		key, value, _ := strings.Cut(word, "=")
		switch key = strings.ToLower(key); {
		case i == 1 && words[0] != "imbalance": // a name or a number
		case value != "" && (key == "taker" || key == "maker"):
			words[i] = key + "=" + value
		default:
			words[i] = strings.ToLower(word)
		}
	}
	return strings.Join(words, " ")
}

func (c *checker) judge() {
	got := c.outcomes[c.matched:]
	if len(got) == 0 && len(c.wanted) == 0 {
		return
	}
	if c.differences++; c.differences > maxDifferences {
		return
	}
	if c.differences == 1 {
		c.first = fmt.Sprintf("%s: expected %s, got %s", c.heading(), firstOf(c.wanted), firstOf(got))
	}
	fmt.Fprintf(&c.report, "difference at %s\n", c.heading())
	if c.matched > 0 {
		fmt.Fprintf(&c.report, "  after %d as expected\n", c.matched)
	}
	shown := min(len(got), maxShown)
	c.show("expected:", c.wanted, c.unshown)
	c.show("got:", got[:shown], len(got)-shown)
}

func firstOf(lines []string) string {
	if len(lines) == 0 {
		return "nothing more"
	}
	return fmt.Sprintf("%q", lines[0])
}

func (c *checker) show(label string, lines []string, unshown int) {
	if len(lines) == 0 {
		lines = []string{"nothing"}
	}
	for _, line := range lines {
		fmt.Fprintf(&c.report, "  %-9s %s\n", label, printable.Escape(line))
	}
	if unshown > 0 {
		fmt.Fprintf(&c.report, "  %-9s and %d more\n", label, unshown)
	}
}

// finish writes the differences, and returns an error if there are any.
func (c *checker) finish(w io.Writer) error {
	c.judge()
	if !c.expecting || c.differences == 0 {
		return nil
	}
	if _, err := io.WriteString(w, c.report.String()); err != nil {
		return err
	}
	if c.differences > 1 {
		return fmt.Errorf("%s (the first of %d commands that differ)", c.first, c.differences)
	}
	return errors.New(c.first)
}
