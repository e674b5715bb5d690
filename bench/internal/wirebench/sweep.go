package wirebench

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

const firstRate = 1000

// sweep raises the rate until the exchange no longer keeps it.
func (r *rig) sweep(ctx context.Context, report *Report) error {
	for rate := cmp.Or(r.Rate, firstRate); rate <= maxRate; rate = nextRate(rate) {
		phase := &Phase{Rate: rate}
		if err := r.runPhase(ctx, phase); err != nil {
			return err
		}
		if report.Sweep = append(report.Sweep, phase); !phase.Kept {
			break
		}
	}
	return nil
}

// nextRate goes through 1, 2, 5, 10, 20 and so on.
func nextRate(rate int) int {
	for decade := 1; ; decade *= 10 {
		for _, multiple := range []int{1, 2, 5} {
			if multiple*decade > rate {
				return multiple * decade
			}
		}
	}
}

func (p *page) sweep(phases []*Phase) {
	if len(phases) == 0 {
		return
	}
	heading := "     rate  answered       p50       p99"
	if floor, name := phases[0].floor(); floor != nil {
		heading += fmt.Sprintf("  %12s p50       p99   ratio p50    p99", name)
	}
	if phases[0].Feed != nil {
		heading += "  feed p50       p99"
	}
	p.line("%s", heading)
	for _, phase := range phases {
		row := fmt.Sprintf("%9d %9.0f %9.1f %9.1f", phase.Rate, phase.PerSecond, micros(phase.P50), micros(phase.P99))
		if floor, _ := phase.floor(); floor != nil {
			row += fmt.Sprintf("  %16.1f %9.1f %11.2f %6.2f", micros(floor.P50), micros(floor.P99), ratio(phase.P50, floor.P50), ratio(phase.P99, floor.P99))
		}
		if feed := phase.Feed; feed != nil {
			row += fmt.Sprintf(" %9.1f %9.1f", micros(feed.P50), micros(feed.P99))
		}
		p.line("%s", row)
	}
}

func (p *page) sweepEnd(phases []*Phase) {
	if len(phases) > 1 {
		p.line("Kept rates up to %d a second. Latency runs from when each message was due.", phases[len(phases)-2].Rate)
	}
	if len(phases) > 0 {
		p.line("%s.", phases[len(phases)-1].warning())
	}
}

func micros(d time.Duration) float64 { return ratio(d, time.Microsecond) }

func curves(phases []*Phase) []measure.Curve {
	exchange, floor := measure.Curve{Name: "plinth"}, measure.Curve{}
	for _, phase := range phases {
		exchange.Points = append(exchange.Points, measure.Point{Rate: phase.Rate, Percentiles: phase.Percentiles})
		if figures, name := phase.floor(); figures != nil {
			floor.Name, floor.Points = name, append(floor.Points, measure.Point{Rate: phase.Rate, Percentiles: figures.Percentiles})
		}
	}
	if floor.Points == nil {
		return []measure.Curve{exchange}
	}
	return []measure.Curve{exchange, floor}
}
