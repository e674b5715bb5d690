package enginebench

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
	"github.com/plinth-exchange/plinth/core"
)

// Report is the outcome of Run. Times cover the timed messages; counts cover the whole flow.
type Report struct {
	Messages int `json:"messages"`
	Untimed  int `json:"untimed_messages"`
	Symbols  int `json:"symbols"`

	// NsPerMessage is the median of Runs.
	NsPerMessage     float64   `json:"ns_per_message"`
	Runs             []float64 `json:"runs_ns_per_message"`
	AllocsPerMessage float64   `json:"allocs_per_message"`

	Trades           int         `json:"trades"`
	Shares           core.Volume `json:"shares"`
	TradesSHA256     string      `json:"trades_sha256"`
	EventsPerMessage float64     `json:"events_per_message"`
	Rejected         int         `json:"rejected"`
	// NoEffect counts the messages that named an order which was gone.
	NoEffect int `json:"no_effect"`
	Resting  int `json:"resting"`

	// PerMessage and P999VsMean include Clock, the cost of timing one message.
	PerMessage measure.Percentiles `json:"per_message"`
	Clock      time.Duration       `json:"clock_ns"`
	P999VsMean float64             `json:"p999_vs_mean"`

	BytesPerOrder      float64 `json:"bytes_per_order,omitempty"`
	BytesPerIdleSymbol float64 `json:"bytes_per_idle_symbol,omitempty"`
}

// String lays the report out for a terminal.
func (r *Report) String() string {
	var out strings.Builder
	line := func(name, format string, args ...any) {
		fmt.Fprintf(&out, "%-13s%s\n", name, fmt.Sprintf(format, args...))
	}
	line("messages", "%d timed, after %d that build the book", r.Messages, r.Untimed)
	line("time", "%.1f ns a message, %.1f million a second (median of %d runs, from %.1f to %.1f ns)",
		r.NsPerMessage, 1000/r.NsPerMessage, len(r.Runs), slices.Min(r.Runs), slices.Max(r.Runs))
	line("allocations", "%.3g a message", r.AllocsPerMessage)
	line("events", "%.2f a message; %d messages were rejected and %d had no effect", r.EventsPerMessage, r.Rejected, r.NoEffect)
	line("trades", "%d, for %d shares; orders left resting: %d", r.Trades, r.Shares, r.Resting)
	line("sha256", "%s", r.TradesSHA256)
	if r.BytesPerOrder != 0 {
		line("memory", "%.0f resident bytes an order", r.BytesPerOrder)
	}
	if r.BytesPerIdleSymbol != 0 {
		line("", "%.0f an idle symbol, over %d symbols", r.BytesPerIdleSymbol, r.Symbols)
	}
	fmt.Fprintf(&out, "\nEach message in ns, including %d ns for the clock:\n%s\n%s\n",
		r.Clock, measure.PercentileNames, r.PerMessage.In(time.Nanosecond))
	return out.String()
}
