// Package script plays order scripts through the engine. The language is in
// docs/scripts.md.
package script

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/plinth-exchange/plinth/internal/lines"
	"github.com/plinth-exchange/plinth/internal/memory"
	"github.com/plinth-exchange/plinth/tools/internal/lang"
)

const (
	maxOrders     = 20_000_000
	maxOpenOrders = 1 << 22
	maxAccounts   = 65_535
	bufferSize    = 64 << 10
)

// Options adjust Run.
type Options struct {
	// Explain adds each command and the reasons for what it did. False means
	// outcome lines only.
	Explain bool
}

// Run plays the script in r, which is UTF-8, and writes the outcomes to w as it
// goes. It stops at the first mistake, with an error that names the line and
// the word. If outcomes differ from the script's "=" lines, it writes the
// differences last and returns an error.
func Run(ctx context.Context, r io.Reader, w io.Writer, options Options) error {
	v, err := newVenue(size{maxOpenOrders, maxAccounts}, options.Explain)
	if err != nil {
		return err
	}
	return play(ctx, v, r, w)
}

func play(ctx context.Context, v *venue, r io.Reader, w io.Writer) error {
	p := player{venue: v, out: bufio.NewWriterSize(w, bufferSize)}
	err := p.playLines(ctx, flushingReader{r, p.out})
	if err == nil {
		err = p.check.finish(p.out)
	}
	if flushErr := p.out.Flush(); err == nil {
		err = flushErr
	}
	return err
}

// player takes each line to the venue, and what happened to the output.
type player struct {
	*venue
	out   *bufio.Writer
	check checker
}

func (p *player) playLines(ctx context.Context, r io.Reader) error {
	var guard memory.Guard
	for in := lines.NewReader(r); ; {
		line, err := in.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if err := cmp.Or(p.playLine(in.Number(), line), guard.Step()); err != nil {
			return in.Blame(err)
		}
	}
}

func (p *player) playLine(number int, line string) error {
	st, err := lang.Parse(line)
	switch {
	case err != nil || st.Verb == lang.Blank:
		return err
	case st.Verb == lang.Expect:
		return p.check.expect(st.Words)
	}
	events, err := p.perform(&st, number)
	if err != nil {
		return err
	}
	p.check.begin(number, st.Words)
	if p.explain {
		p.print(heading(number, st.Words))
	}
	for i := range events {
		p.report(p.outcome(&events[i]))
		if p.explain {
			p.print(p.explanation(&events[i]))
		}
	}
	p.list(st.Verb)
	return nil
}

// list answers the verbs that only look.
func (p *player) list(verb lang.Verb) {
	switch verb {
	case lang.Book:
		for _, piece := range p.engine.Book(symbol) {
			p.report(p.resting(piece))
		}
	case lang.Imbalance:
		p.report(p.imbalance.outcome())
	}
}

func (p *player) report(outcome string) {
	if outcome != "" {
		p.check.got(outcome)
		p.print(outcome)
	}
}

// print leaves a failed write for the next Flush to report.
func (p *player) print(line string) {
	if line != "" {
		_, _ = p.out.WriteString(line)
		_ = p.out.WriteByte('\n')
	}
}

// flushingReader sends out the answers so far before it waits for more input,
// so that a person at a terminal gets them at once and a file in large blocks.
type flushingReader struct {
	in  io.Reader
	out *bufio.Writer
}

func (f flushingReader) Read(b []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.in.Read(b)
}
