// Package enginebench times the engine alone on a flow.
package enginebench

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/flow"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/internal/poolsize"
)

const (
	account core.AccountID = 1
	// defaultPool is the engine's own, which a flow gets unless it needs more.
	defaultPool = poolsize.Default
	// Below these counts, whole pages and the engine's fixed tables swamp the memory figures.
	weighedOrders, weighedSymbols = 100_000, 100
)

// Options says how to time a flow.
type Options struct {
	// Runs is the number of timed runs, each on a new engine. Zero means 5.
	Runs int
	// Protection turns on price protection, and an away quote just outside the flow's prices.
	Protection bool
	// Profile, unless nil, gets a CPU profile of the timed runs.
	Profile io.Writer
}

type benchmark struct {
	Options
	tape
	flow   *flow.Flow
	config core.Config
	away   core.Quote
	want   tally // from the untimed first pass
}

// Run times f.
func Run(ctx context.Context, f *flow.Flow, options Options) (*Report, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if options.Runs <= 0 {
		options.Runs = 5
	}
	b := benchmark{Options: options, flow: f}
	b.config = core.Config{MaxOrders: max(defaultPool, f.MostOpen()+1024), MaxSymbols: max(f.Symbols, 16_384)}
	if options.Protection && !f.Rulebook {
		b.away = f.Surround()
	}
	report := &Report{Messages: len(f.Messages) - f.Untimed, Untimed: f.Untimed, Symbols: f.Symbols}
	for _, step := range []func(context.Context, *Report) error{b.record, b.timeRuns, b.timeEach} {
		if err := errors.Join(step(ctx, report), ctx.Err()); err != nil {
			return nil, err
		}
	}
	return report, nil
}

func (b *benchmark) newPlayer() (*player, error) {
	engine, err := core.New(b.config)
	if err != nil {
		return nil, err
	}
	return &player{engine: engine}, nil
}

func (b *benchmark) defineSymbols(engine *core.Engine) {
	for i := range b.flow.Symbols {
		spec := core.SymbolSpec{Name: fmt.Sprint("S", i+1), Tick: b.flow.Tick, NoProtection: !b.Protection && !b.flow.Rulebook}
		engine.Apply(nil, &core.Command{Kind: core.DefineSymbol, SymbolSpec: &spec})
		if b.away != (core.Quote{}) {
			engine.Apply(nil, &core.Command{Kind: core.SetQuote, Symbol: core.SymbolID(i + 1), Quote: b.away})
		}
	}
}

// record is the untimed first pass: it makes the tape and the digest.
func (b *benchmark) record(ctx context.Context, report *Report) error {
	p, err := b.newPlayer()
	if err != nil {
		return err
	}
	b.defineSymbols(p.engine)
	r := newRecorder(b.flow, p)
	for i, m := range b.flow.Messages {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return nil
		}
		r.record(m)
	}
	b.tape, b.want = r.tape, p.tally
	report.Trades, report.Shares, report.TradesSHA256 = p.trades, r.shares, r.sha256()
	report.Rejected, report.NoEffect, report.Resting = r.rejected, r.idle, p.engine.Account(account).OpenOrders
	report.EventsPerMessage = float64(p.seen) / float64(len(b.records))
	if report.Resting >= weighedOrders && measure.Resident() > 0 {
		err = b.weigh(report)
	}
	// Memory that came free while the second engine is weighed would be credited to it.
	runtime.KeepAlive(r)
	return err
}

// weigh charges the orders with all that an engine makes resident, except what
// defining its symbols did. The pools are mapped outside the Go heap, so the
// runtime's own figures would miss them.
func (b *benchmark) weigh(report *Report) error {
	resident := func() float64 {
		debug.FreeOSMemory()
		return float64(measure.Resident())
	}
	before := resident()
	p, err := b.newPlayer()
	if err != nil {
		return err
	}
	empty := resident()
	b.defineSymbols(p.engine)
	symbols := resident() - empty
	p.play(b.records, b.ranges)
	report.BytesPerOrder = (resident() - before - symbols) / float64(report.Resting)
	if b.flow.Symbols >= weighedSymbols {
		report.BytesPerIdleSymbol = symbols / float64(b.flow.Symbols)
	}
	runtime.KeepAlive(p)
	return nil
}

// run builds the book on a new engine, has timed play the rest, and checks the outcome.
func (b *benchmark) run(timed func(*player, []record)) error {
	runtime.GC() // frees the last engine
	b.config.Prefault = true
	p, err := b.newPlayer()
	if err != nil {
		return err
	}
	b.defineSymbols(p.engine)
	p.play(b.records[:b.flow.Untimed], b.ranges)
	runtime.GC() // so that none is under way during the run
	timed(p, b.records[b.flow.Untimed:])
	if p.tally != b.want {
		return fmt.Errorf("the same commands gave different events: %+v, then %+v", b.want, p.tally)
	}
	return nil
}

func (b *benchmark) timeRuns(ctx context.Context, report *Report) error {
	if b.Profile != nil {
		if err := pprof.StartCPUProfile(b.Profile); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	var allocs []float64
	for range b.Runs {
		err := b.run(func(p *player, records []record) {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			start := time.Now()
			p.play(records, b.ranges)
			elapsed := time.Since(start)
			runtime.ReadMemStats(&after)
			report.Runs = append(report.Runs, float64(elapsed)/float64(len(records)))
			allocs = append(allocs, float64(after.Mallocs-before.Mallocs)/float64(len(records)))
		})
		if err != nil || ctx.Err() != nil {
			return err
		}
	}
	// What the engine allocates, it allocates in every run; the runtime's own goroutines add a stray one now and then.
	report.NsPerMessage, report.AllocsPerMessage = measure.Median(report.Runs), slices.Min(allocs)
	return nil
}

// timeEach is one more run, with a reading of the clock after every message.
func (b *benchmark) timeEach(_ context.Context, report *Report) error {
	return b.run(func(p *player, records []record) {
		report.Clock = laps(min(len(records), 100_000), func(int) {}).At(50)
		report.PerMessage = laps(len(records), func(i int) { p.play(records[i:i+1], b.ranges) }).Percentiles()
		report.P999VsMean = float64(report.PerMessage.P999) / max(report.NsPerMessage, 1)
	})
}

// laps times n steps. The histogram is filled afterwards, off the clock.
func laps(n int, step func(int)) measure.Histogram {
	ends := make([]time.Duration, n)
	for i := range ends {
		ends[i] = -1 // takes the page faults now
	}
	start := time.Now()
	for i := range ends {
		step(i)
		ends[i] = time.Since(start)
	}
	histogram, last := measure.NewHistogram(), time.Duration(0)
	for _, end := range ends {
		histogram.Record(end - last)
		last = end
	}
	return histogram
}
