package wirebench

import (
	"math"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

// keptShare is how much of a rate must be answered for it to count as kept.
const keptShare = 0.98

// Report is the outcome of Run. What was not measured is left out.
type Report struct {
	Server  string `json:"server"`
	Clients int    `json:"clients"`

	// These three are for one in flight, or for the fixed rate.
	P50VsEcho        float64 `json:"p50_vs_echo,omitempty"`
	P99VsEcho        float64 `json:"p99_vs_echo,omitempty"`
	P50VsEchoAndSync float64 `json:"p50_vs_echo_and_fdatasync,omitempty"`
	ThroughputVsEcho float64 `json:"throughput_vs_echo,omitempty"`

	OneInFlight *Phase  `json:"one_in_flight,omitempty"`
	Pipelined   *Phase  `json:"pipelined,omitempty"`
	FixedRate   *Phase  `json:"fixed_rate,omitempty"`
	Memory      *Memory `json:"memory,omitempty"`
}

// Phase is one way of sending: with Window requests of each client in flight,
// or at Rate messages a second. Its own Figures are the exchange's.
type Phase struct {
	Window int `json:"window,omitempty"`
	Rate   int `json:"rate,omitempty"`
	*Figures
	*Heap
	Echo      *Figures             `json:"echo,omitempty"`
	Fdatasync *measure.Percentiles `json:"fdatasync,omitempty"`
}

// Figures describe the answers of one server.
type Figures struct {
	measure.Percentiles
	PerSecond float64       `json:"messages_per_second"`
	Mean      time.Duration `json:"mean_ns"`
	// LeastServed is the fewest answers that a client got, over an even share.
	LeastServed     float64       `json:"least_served_share"`
	WorstClientMean time.Duration `json:"worst_client_mean_ns"`
	*Pace

	latency measure.Histogram
}

// Pace says how well a fixed rate was kept.
type Pace struct {
	Kept   bool  `json:"kept_rate"`
	Unsent int64 `json:"unsent"`
	// Lag is how late the requests left, which is part of their latency.
	Lag measure.Percentiles `json:"send_lag"`
}

func newFigures(result *load.Result, rate int) *Figures {
	f := &Figures{Percentiles: result.Latency.Percentiles(), latency: result.Latency}
	f.PerSecond = float64(f.Count) / result.Elapsed.Seconds()
	fewest, waited := int64(math.MaxInt64), 0.0
	for _, client := range result.Clients {
		fewest, waited = min(fewest, client.Answers), waited+client.Waited
		f.WorstClientMean = max(f.WorstClientMean, time.Duration(client.Waited/float64(max(1, client.Answers))))
	}
	f.Mean = time.Duration(waited / float64(max(1, f.Count)))
	f.LeastServed = float64(fewest) * float64(len(result.Clients)) / float64(max(1, f.Count))
	if rate != 0 {
		f.Pace = &Pace{Unsent: result.Unsent, Lag: result.Lag.Percentiles()}
		f.Kept = result.Unsent == 0 && f.PerSecond >= keptShare*float64(rate)
	}
	return f
}

func (r *Report) compare() {
	for _, p := range []*Phase{r.OneInFlight, r.FixedRate} {
		if p == nil || p.Echo == nil {
			continue
		}
		r.P50VsEcho, r.P99VsEcho = ratio(p.P50, p.Echo.P50), ratio(p.P99, p.Echo.P99)
		if p.Fdatasync != nil {
			r.P50VsEchoAndSync = ratio(p.P50, p.Echo.P50+p.Fdatasync.P50)
		}
	}
	if p := r.Pipelined; p != nil && p.Echo != nil {
		r.ThroughputVsEcho = p.PerSecond / p.Echo.PerSecond
	}
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(max(b, 1)) }
