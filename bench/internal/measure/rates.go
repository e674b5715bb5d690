package measure

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"time"
)

// Curve is one server's latency at rising rates.
type Curve struct {
	Name   string
	Points []Point
}

// Point is the latency at so many messages a second.
type Point struct {
	Rate int
	Percentiles
}

// PlotRates draws p50 and p99 by rate as SVG. The curves must have the same rates.
func PlotRates(w io.Writer, title string, curves []Curve) error {
	decade := func(d time.Duration) float64 { return math.Log10(float64(max(d, 1))) }
	rates := curves[0].Points
	across := func(point Point) float64 { return math.Log10(float64(point.Rate) / float64(rates[0].Rate)) }
	p := plot{span: max(1, across(rates[len(rates)-1])), lowDecade: math.Inf(1)}
	for _, curve := range curves {
		for _, point := range curve.Points {
			p.lowDecade, p.highDecade = min(p.lowDecade, math.Floor(decade(point.P50))), max(p.highDecade, math.Floor(decade(point.P99))+1)
		}
	}
	p.begin(title)
	for _, point := range rates {
		p.column(across(point), strconv.Itoa(point.Rate))
	}
	p.caption("messages a second")
	p.latencyAxis()
	const legendWidth = (plotRight - plotLeft) / 4
	for i, curve := range curves {
		var medians, tails []byte
		for _, point := range curve.Points {
			x, median, tail := p.x(across(point)), p.y(decade(point.P50)), p.y(decade(point.P99))
			medians, tails = fmt.Appendf(medians, "%.1f,%.1f ", x, median), fmt.Appendf(tails, "%.1f,%.1f ", x, tail)
			for _, y := range []float64{median, tail} {
				p.printf(`<circle cx="%.1f" cy="%.1f" r="3" fill="%s"/>`, x, y, colours[i])
			}
		}
		p.stroke(curve.Name+" p50", medians, colours[i], solid, plotLeft+2*i*legendWidth)
		p.stroke(curve.Name+" p99", tails, colours[i], dashed, plotLeft+(2*i+1)*legendWidth)
	}
	return p.end(w)
}
