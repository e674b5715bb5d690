// Package bench measures Plinth: the engine alone on a flow of orders, and the
// whole exchange over TCP beside a bare echo. It is what `plinth bench` runs;
// docs/benchmarks.md describes the methods.
//
// Each benchmark returns a report that prints as text and marshals as JSON.
package bench

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/plinth-exchange/plinth/bench/internal/enginebench"
	"github.com/plinth-exchange/plinth/bench/internal/flow"
)

// Flow is a run of orders, cancels and moves. Make one with ReadFlow or GenerateFlow.
type Flow struct{ flow *flow.Flow }

// ReadFlow reads rows of action,order,side,quantity,price.
func ReadFlow(r io.Reader) (Flow, error) {
	f, err := flow.Read(r)
	return Flow{f}, err
}

// FlowOptions says what GenerateFlow makes. The same options give the same flow.
type FlowOptions struct {
	// Shape is one of those that docs/benchmarks.md lists. Zero means "plain",
	// or "rulebook" if there are Quotes.
	Shape string
	// Seed picks one flow of that shape. Zero is a seed like any other.
	Seed uint64
	// Scale multiplies the size, by up to 4. Zero means 1.
	Scale float64
	// Quotes has rows of time,bid,offer: the away quotes that the rulebook
	// shape trades around. Nil means made-up ones.
	Quotes io.Reader
}

// GenerateFlow makes a seeded flow.
func GenerateFlow(options FlowOptions) (Flow, error) {
	scale := cmp.Or(options.Scale, 1)
	if options.Quotes == nil {
		f, err := flow.Generate(cmp.Or(options.Shape, "plain"), options.Seed, scale)
		return Flow{f}, err
	}
	if options.Shape != "" && options.Shape != "rulebook" {
		return Flow{}, fmt.Errorf("quotes drive the rulebook shape, not %q", options.Shape)
	}
	away, err := flow.ReadQuotes(options.Quotes)
	if err != nil {
		return Flow{}, err
	}
	f, err := flow.Rulebook(away, options.Seed, scale)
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

// CoreReport is what Core measured.
type CoreReport struct{ report *enginebench.Report }

// Core times the engine alone.
func Core(ctx context.Context, f Flow, options CoreOptions) (CoreReport, error) {
	timed := *f.flow
	if options.Untimed != 0 {
		timed.Untimed = options.Untimed
	}
	if timed.Untimed < 0 || timed.Untimed >= len(timed.Messages) {
		return CoreReport{}, fmt.Errorf("cannot leave %d of the flow's %d messages untimed", timed.Untimed, len(timed.Messages))
	}
	report, err := enginebench.Run(ctx, &timed, enginebench.Options{Runs: options.Runs, Protection: options.Protection, Profile: options.Profile})
	return CoreReport{report}, err
}

// String gives the whole report as text.
func (r CoreReport) String() string { return r.report.String() }

// MarshalJSON gives the keys that docs/benchmarks.md lists.
func (r CoreReport) MarshalJSON() ([]byte, error) { return json.Marshal(r.report) }
