// Package wirebench measures the exchange over TCP, in rounds that alternate
// with those of a bare echo so that both meet the same weather.
package wirebench

import (
	"cmp"
	"context"
	"errors"
	"math"
	"runtime"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/core/matcher"
)

const (
	// A round of a fixed rate starts with no backlog, so those rounds are few and long.
	windowRounds, rateRounds = 10, 3
	longestWarmUp            = 200 * time.Millisecond
)

// Run measures an exchange.
func Run(ctx context.Context, options Options) (*Report, error) {
	options.Clients, options.Symbol = cmp.Or(options.Clients, 1), cmp.Or(options.Symbol, "XYZ")
	options.Duration = cmp.Or(options.Duration, 2*time.Second)
	if err := options.validate(); err != nil {
		return nil, err
	}
	r := &rig{Options: options}
	report := &Report{Server: options.describe(), Clients: options.Clients}
	err := r.open(ctx)
	if err == nil {
		err = r.measure(ctx, report)
	}
	if err := errors.Join(err, r.close()); err != nil {
		return nil, err
	}
	return report, nil
}

func (r *rig) measure(ctx context.Context, report *Report) error {
	if r.Connect == "" {
		report.Memory = &Memory{start: time.Now(), long: r.Messages != 0 || r.Duration >= 30*time.Second}
		sample := func() error { report.Memory.sample(r.exchange.Answered()); return nil }
		r.atClose(sample)
		r.everySecond(sample)
	}
	var phases []*Phase
	if r.Rate != 0 {
		report.FixedRate = &Phase{Rate: r.Rate}
		phases = append(phases, report.FixedRate)
	}
	if r.Rate == 0 && (r.Window == 1 || r.Window == 0 && r.Messages == 0) {
		report.OneInFlight = &Phase{Window: 1}
		phases = append(phases, report.OneInFlight)
	}
	if r.Rate == 0 && r.Window != 1 {
		report.Pipelined = &Phase{Window: cmp.Or(r.Window, max(pipelineDepth/r.Clients, leastWindow))}
		phases = append(phases, report.Pipelined)
	}
	for _, phase := range phases {
		if err := r.runPhase(ctx, phase); err != nil {
			return err
		}
	}
	report.compare()
	return nil
}

func (r *rig) runPhase(ctx context.Context, phase *Phase) error {
	if err := r.warmUp(ctx, phase); err != nil {
		return err
	}
	rounds := r.rounds(phase)
	duration := r.Duration / time.Duration(rounds)
	if r.Messages != 0 {
		duration = maxDuration
	}
	exchange, echo, syncs := load.NewResult(r.Clients), load.NewResult(r.Clients), measure.NewHistogram()
	var heap Heap
	for range rounds {
		err := heap.during(func() error { return r.round(ctx, phase, r.exchange, exchange, duration) })
		if err == nil && r.echo != nil {
			err = r.round(ctx, phase, r.echo, echo, duration)
		}
		if err == nil && r.echo != nil && r.Sync == matcher.SyncFsync && phase.Window <= 1 {
			err = load.TimeSyncs(syncs, duration/4)
		}
		if err != nil {
			return err
		}
	}
	phase.Figures = newFigures(exchange, phase.Rate)
	if r.echo != nil {
		phase.Echo = newFigures(echo, phase.Rate)
	}
	if percentiles := syncs.Percentiles(); percentiles.Count > 0 {
		phase.Fdatasync = &percentiles
	}
	if r.Connect == "" {
		heap.AllocsPerMessage = float64(heap.Allocs) / float64(phase.Count)
		phase.Heap = &heap
	}
	return nil
}

// rounds leaves each round of a fixed rate at least a hundred messages.
func (r *rig) rounds(phase *Phase) int {
	switch {
	case r.echo == nil:
		return 1
	case phase.Rate != 0:
		return min(rateRounds, max(1, int(float64(phase.Rate)*r.Duration.Seconds()/100)))
	}
	return windowRounds
}

// warmUp fills the book and grows the buffers, and then collects the garbage of starting.
func (r *rig) warmUp(ctx context.Context, phase *Phase) error {
	defer runtime.GC()
	duration, unused := min(r.Duration/10, longestWarmUp), load.NewResult(r.Clients)
	if err := r.round(ctx, phase, r.exchange, unused, duration); err != nil || r.echo == nil {
		return err
	}
	return r.round(ctx, phase, r.echo, unused, duration)
}

func (r *rig) round(ctx context.Context, phase *Phase, pool *load.Pool, result *load.Result, duration time.Duration) error {
	if phase.Rate != 0 {
		return pool.Schedule(ctx, result, phase.Rate, duration)
	}
	return pool.Window(ctx, result, phase.Window, duration, cmp.Or(r.Messages, math.MaxInt64))
}
