package watch

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

// log is the display for a pipe or a file: a line for each trade, and the
// ladder again whenever it has changed.
type log struct {
	out   *bufio.Writer // keeps its first error for Flush
	depth int
	shown string
}

// newLog starts with the latest trades that v already has.
func newLog(out io.Writer, v *view, depth int) *log {
	l := &log{out: bufio.NewWriter(out), depth: cmp.Or(depth, plainDepth)}
	for _, t := range v.latest(plainDepth) {
		l.trade(t)
	}
	return l
}

func (l *log) trade(t subscriber.Trade) {
	_, _ = fmt.Fprintln(l.out, "trade", clock(t.Time, clockLayout), t.Shares, t.Price, describe(t).text)
}

func (l *log) draw(v *view) error {
	var b strings.Builder
	book := newLadder(v.depth(core.Buy, l.depth), v.depth(core.Sell, l.depth))
	for _, line := range append(heading(v), book.lines(0)...) {
		b.WriteString(strings.TrimRight(line.text, " ") + "\n")
	}
	if b.String() != l.shown {
		l.shown = b.String()
		_, _ = fmt.Fprintln(l.out, l.shown)
	}
	return l.out.Flush()
}

func (l *log) close() error { return l.out.Flush() }
