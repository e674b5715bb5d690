// Package bench measures Plinth: the engine alone on a flow of orders, and the
// whole exchange over TCP beside a bare echo. It is what `plinth bench` runs;
// docs/performance.md describes the methods.
//
// Each benchmark returns a report that prints as text and marshals as JSON.
package bench

import (
	"context"
	"fmt"
	"io"

	"github.com/plinth-exchange/plinth/bench/internal/enginebench"
	"github.com/plinth-exchange/plinth/bench/internal/flow"
)

// Flow is a run of orders, cancels and moves.
type Flow struct{ flow *flow.Flow }

// ReadFlow reads rows of action,order,side,quantity,price.
func ReadFlow(r io.Reader) (Flow, error) {
	f, err := flow.Read(r)
	return Flow{f}, err
}

// GenerateFlow makes a flow of one of the shapes that docs/performance.md
// lists. A scale of 1 is its full size.
func GenerateFlow(shape string, seed uint64, scale float64) (Flow, error) {
	f, err := flow.Generate(shape, seed, scale)
	return Flow{f}, err
}

// RulebookFlow makes a flow of all order types around the away quotes that it
// reads as rows of time,bid,offer.
func RulebookFlow(quotes io.Reader, seed uint64, scale float64) (Flow, error) {
	away, err := flow.ReadQuotes(quotes)
	if err != nil {
		return Flow{}, err
	}
	f, err := flow.Rulebook(away, seed, scale)
	return Flow{f}, err
}

// Write writes what ReadFlow reads. The rulebook flow has no such form.
func (f Flow) Write(w io.Writer) error { return f.flow.Write(w) }

// Untimed counts the messages at the start of a generated flow that only build its book.
func (f Flow) Untimed() int { return f.flow.Untimed }

// CoreOptions says how Core times a flow.
type CoreOptions struct {
	// Runs is the number of timed runs. Zero means 5.
	Runs int
	// Untimed is the number of messages at the start that only build the
	// book. Zero means the flow's own number.
	Untimed int
	// Protection turns on price protection, and an away quote just outside the flow's prices.
	Protection bool
	// Profile, unless nil, gets a CPU profile of the timed runs.
	Profile io.Writer
}

// Core times the engine alone.
func Core(ctx context.Context, f Flow, options CoreOptions) (fmt.Stringer, error) {
	timed := *f.flow
	if options.Untimed != 0 {
		timed.Untimed = options.Untimed
	}
	if timed.Untimed < 0 || timed.Untimed >= len(timed.Messages) {
		return nil, fmt.Errorf("cannot leave %d of the flow's %d messages untimed", timed.Untimed, len(timed.Messages))
	}
	return enginebench.Run(ctx, &timed, enginebench.Options{Runs: options.Runs, Protection: options.Protection, Profile: options.Profile})
}
