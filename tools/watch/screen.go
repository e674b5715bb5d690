package watch

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

const (
	enterScreen = "\x1b[?1049h\x1b[?25l" // the alternate screen, with no cursor
	leaveScreen = "\x1b[?25h\x1b[?1049l"
	// An unchanged screen is still painted this often, to wipe out typed keys.
	repaintPause = time.Second

	tapeWidth = 35 // which leaves room for bars in 80 columns
	gutter    = 3
	minBar    = 2
	maxBar    = 20
)

// screen is the display on a terminal.
type screen struct {
	out     io.Writer
	options Options
	shown   string
	painted time.Time
}

func (*screen) trade(subscriber.Trade) {}

func (s *screen) draw(v *view) error {
	width, height := s.options.Size()
	var b strings.Builder
	rows := compose(v, width, height, cmp.Or(s.options.Depth, height))
	for i := range height {
		fmt.Fprintf(&b, "\x1b[%d;1H\x1b[K", i+1)
		if i < len(rows) {
			b.WriteString(rows[i].render(width, s.options.Color))
		}
	}
	frame := b.String()
	if frame == s.shown && time.Since(s.painted) < repaintPause {
		return nil
	}
	prefix := ""
	if s.painted.IsZero() {
		prefix = enterScreen
	}
	s.shown, s.painted = frame, time.Now()
	_, err := io.WriteString(s.out, prefix+frame)
	return err
}

func (s *screen) close() error {
	_, err := io.WriteString(s.out, leaveScreen)
	return err
}

// row is lines side by side.
type row []line

// render cuts the row to width.
func (r row) render(width int, color bool) string {
	var b strings.Builder
	for _, part := range r {
		text := []rune(part.text)
		text = text[:min(len(text), width)]
		width -= len(text)
		if color && part.style != normal {
			fmt.Fprintf(&b, "\x1b[%sm%s\x1b[m", part.style, string(text))
		} else {
			b.WriteString(string(text))
		}
	}
	return b.String()
}

// compose puts the tape beside the ladder if it fits there, and else below it.
func compose(v *view, width, height, depth int) []row {
	rows := stack(append(heading(v), line{}))
	room := height - len(rows)
	levels := min((room-1)/2, depth)
	l := fitLadder(v, levels, width-gutter-tapeWidth)
	if left := l.width() + gutter; left+tapeWidth <= width {
		return append(rows, beside(l.lines(levels), tape(v.latest(max(room-1, 0)), width-left), left)...)
	}
	levels = min(max((room*2/3-1)/2, 1), depth)
	lines := fitLadder(v, levels, width).lines(levels)
	lines = append(lines, make([]line, max(2*levels+2-len(lines), 0))...)
	if trades := room - len(lines) - 1; trades > 0 {
		lines = append(lines, tape(v.latest(trades), width)...)
	}
	return append(rows, stack(lines)...)
}

// fitLadder adds order counts and bars if width has room for them.
func fitLadder(v *view, levels, width int) ladder {
	l := newLadder(v.depth(core.Buy, levels), v.depth(core.Sell, levels))
	l.bar = minBar
	if spare := width - l.width(); spare >= 0 {
		l.bar = min(minBar+spare/2, maxBar)
	} else {
		l.bar = 0
	}
	return l
}

func stack(lines []line) []row {
	rows := make([]row, len(lines))
	for i, l := range lines {
		rows[i] = row{l}
	}
	return rows
}

func beside(left, right []line, leftWidth int) []row {
	rows := make([]row, max(len(left), len(right)))
	for i := range rows {
		rows[i] = make(row, 2)
		if i < len(left) {
			rows[i][0] = left[i]
		}
		if i < len(right) {
			rows[i][0].text = fmt.Sprintf("%-*s", leftWidth, rows[i][0].text)
			rows[i][1] = right[i]
		}
	}
	return rows
}
