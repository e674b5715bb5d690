package wirebench

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

func (r *Report) phases() (phases []*Phase) {
	for _, p := range []*Phase{r.OneInFlight, r.Pipelined, r.FixedRate} {
		if p != nil {
			phases = append(phases, p)
		}
	}
	return phases
}

func (p *Phase) name() string {
	switch {
	case p.Rate != 0:
		return "fixed rate"
	case p.Window == 1:
		return "one in flight"
	}
	return "pipelined"
}

func (r *Report) title() string {
	if r.Clients == 1 {
		return r.Server + "; 1 client"
	}
	return fmt.Sprintf("%s; %d clients", r.Server, r.Clients)
}

type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) { fmt.Fprintf(&p.Builder, format+"\n", args...) }

// Table lays out the latencies and rates alone.
func (r *Report) Table() string {
	var out page
	for _, p := range r.phases() {
		out.line("%-13s%s  a second", p.name(), measure.PercentileNames)
		out.line("  plinth     %s %9.0f", p.In(time.Microsecond), p.PerSecond)
		if p.Echo != nil {
			out.line("  bare echo  %s %9.0f", p.Echo.In(time.Microsecond), p.Echo.PerSecond)
		}
		if p.Fdatasync != nil {
			out.line("  fdatasync  %s", p.Fdatasync.In(time.Microsecond))
		}
		if p.Pace != nil {
			out.line("  send lag   %s", p.Lag.In(time.Microsecond))
		}
	}
	return out.String()
}

// String lays the report out for a terminal.
func (r *Report) String() string {
	var out page
	out.line("Exchange: %s", r.title())
	out.line("Microseconds from an order or cancel to its answer, and messages a second:\n\n%s", r.Table())
	if r.P50VsEcho != 0 {
		out.line("p50 is %.2fx the echo's, and p99 %.2fx.", r.P50VsEcho, r.P99VsEcho)
	}
	if r.P50VsEchoAndSync != 0 {
		out.line("p50 is %.2fx that of the echo plus one fdatasync.", r.P50VsEchoAndSync)
	}
	if r.ThroughputVsEcho != 0 {
		out.line("With %d in flight a client, the rate is %.0f%% of the echo's.", r.Pipelined.Window, 100*r.ThroughputVsEcho)
	}
	for _, p := range r.phases() {
		out.phase(p, r.Clients)
	}
	if r.Memory != nil && r.Memory.long {
		out.memory(r.Memory)
	}
	return out.String()
}

func (p *page) phase(phase *Phase, clients int) {
	if warning := phase.warning(); warning != "" {
		p.line("%s.", warning)
	} else if phase.Pace != nil {
		p.line("Kept the rate of %d a second. Latency runs from when each message was due.", phase.Rate)
	}
	if clients > 1 {
		p.line("%s: the least served client got %.0f%% of an even share, and the slowest waited %.2fx the mean.",
			phase.name(), 100*phase.LeastServed, ratio(phase.WorstClientMean, phase.Mean))
	}
	if phase.Heap != nil {
		p.line("%s: %d messages, %d allocations (clients included), %d garbage collections.", phase.name(), phase.Count, phase.Allocs, phase.Collections)
	}
}

func (p *Phase) warning() string {
	if p.Pace == nil || p.Kept {
		return ""
	}
	warning := fmt.Sprintf("Could not keep the rate of %d a second: %.0f a second were answered", p.Rate, p.PerSecond)
	if p.Unsent > 0 {
		warning += fmt.Sprintf(". %d were never sent, so the latencies are too low", p.Unsent)
	}
	return warning
}

// Warning says that the rate could not be kept, or is empty.
func (r *Report) Warning() string {
	if r.FixedRate == nil {
		return ""
	}
	return r.FixedRate.warning()
}

func (p *page) memory(m *Memory) {
	const megabyte = 1e6
	p.line("\n  seconds     messages  resident MB  collections")
	for _, s := range m.Samples {
		p.line("%9.0f %12d %12.1f %12d", s.Seconds, s.Messages, float64(s.Resident)/megabyte, s.Collections)
	}
	p.line("The peak was %.1f MB.", float64(m.PeakResident)/megabyte)
}

func (p *Phase) series() []measure.Series {
	series := []measure.Series{{Name: "plinth", Histogram: p.latency}}
	if p.Echo != nil {
		series = append(series, measure.Series{Name: "echo", Histogram: p.Echo.latency})
	}
	return series
}

// Plot draws the first phase as SVG.
func (r *Report) Plot(w io.Writer) error {
	p := r.phases()[0]
	how := p.name()
	if p.Rate != 0 {
		how = fmt.Sprint(p.Rate, " messages a second")
	}
	return measure.Plot(w, fmt.Sprintf("Round trip, %s (%s)", how, r.title()), p.series())
}

// WriteHistograms writes a file such as one-in-flight-plinth.hgrm for each phase and server.
func (r *Report) WriteHistograms(dir string) error {
	for _, p := range r.phases() {
		for _, s := range p.series() {
			file, err := os.Create(filepath.Join(dir, strings.ReplaceAll(p.name()+" "+s.Name, " ", "-")+".hgrm"))
			if err != nil {
				return err
			}
			if err := errors.Join(s.Histogram.WriteHGRM(file), file.Close()); err != nil {
				return err
			}
		}
	}
	return nil
}
