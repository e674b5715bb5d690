package measure

import (
	"bytes"
	"fmt"
	"html"
	"io"
	"math"
	"strconv"
	"time"
)

// Series is one line of a plot.
type Series struct {
	Name      string
	Histogram Histogram
}

const (
	plotWidth, plotHeight    = 860, 480
	plotLeft, plotRight      = 80, 820
	plotTop, plotBottom      = 80, 420
	mostNines, pointsPerNine = 5, 40
)

// These colours stay apart for colour-blind readers.
var colours = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00", "#56b4e9", "#000000"}

// A plot has a span of nines of percentile or decades of rate across, and decades of latency up.
type plot struct {
	bytes.Buffer
	span, lowDecade, highDecade float64
}

// Plot draws latency by percentile as SVG. Each line stops where its samples run out.
func Plot(w io.Writer, title string, series []Series) error {
	p := plot{span: 2, lowDecade: math.Inf(1)}
	for _, s := range series {
		p.span = max(p.span, math.Ceil(s.nines()))
		p.lowDecade = min(p.lowDecade, math.Floor(s.decade(0)))
		p.highDecade = max(p.highDecade, math.Floor(s.decade(s.nines()))+1)
	}
	p.begin(title)
	p.percentileAxis()
	p.latencyAxis()
	for i, s := range series {
		p.line(s, colours[i%len(colours)], plotLeft+i*(plotRight-plotLeft)/max(len(series), 3))
	}
	return p.end(w)
}

func (p *plot) begin(title string) {
	p.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">`,
		plotWidth, plotHeight)
	p.printf(`<rect width="100%%" height="100%%" fill="white"/>`)
	p.printf(`<text x="%d" y="30" font-size="16">%s</text>`, plotLeft, html.EscapeString(title))
}

func (p *plot) end(w io.Writer) error {
	p.printf(`</svg>`)
	_, err := p.WriteTo(w)
	return err
}

func (s Series) nines() float64 {
	return min(mostNines, math.Log10(float64(max(1, s.Histogram.hdr.TotalCount()))))
}

func (s Series) decade(nines float64) float64 {
	return math.Log10(float64(max(1, s.Histogram.At(max(percentile(nines), 1)))))
}

func percentile(nines float64) float64 { return 100 - 100*math.Pow(10, -nines) }

func (p *plot) printf(format string, args ...any) { fmt.Fprintf(&p.Buffer, format+"\n", args...) }

func (p *plot) x(across float64) float64 { return plotLeft + across/p.span*(plotRight-plotLeft) }

func (p *plot) y(decade float64) float64 {
	return plotBottom - (decade-p.lowDecade)/(p.highDecade-p.lowDecade)*(plotBottom-plotTop)
}

func (p *plot) column(across float64, label string) {
	p.printf(`<path d="M%.1f %dV%d" stroke="#ddd"/>`, p.x(across), plotTop, plotBottom)
	p.printf(`<text x="%.1f" y="%d" text-anchor="middle">%s</text>`, p.x(across), plotBottom+20, label)
}

func (p *plot) caption(text string) {
	p.printf(`<text x="%d" y="%d" text-anchor="middle">%s</text>`, (plotLeft+plotRight)/2, plotBottom+44, text)
}

func (p *plot) percentileAxis() {
	p.column(math.Log10(2), "50%")
	for n := range int(p.span) + 1 {
		p.column(float64(n), strconv.FormatFloat(percentile(float64(n)), 'f', max(0, n-2), 64)+"%")
	}
	p.caption("percentile")
}

func (p *plot) latencyAxis() {
	for decade := p.lowDecade; decade <= p.highDecade; decade++ {
		for _, multiple := range []float64{1, 2, 5} {
			if at := decade + math.Log10(multiple); at <= p.highDecade {
				p.printf(`<path d="M%d %.1fH%d" stroke="#ddd"/>`, plotLeft, p.y(at), plotRight)
				p.printf(`<text x="%d" y="%.1f" text-anchor="end">%s</text>`, plotLeft-8, p.y(at)+4, time.Duration(multiple*math.Pow(10, decade)))
			}
		}
	}
}

func (p *plot) line(s Series, colour string, legendX int) {
	var points []byte
	for i := range int(s.nines()*pointsPerNine) + 1 {
		nines := float64(i) / pointsPerNine
		points = fmt.Appendf(points, "%.1f,%.1f ", p.x(nines), p.y(s.decade(nines)))
	}
	p.stroke(s.Name, points, colour, solid, legendX)
}

// The patterns of a line, as SVG's stroke-dasharray.
const solid, dashed = "none", "6 4"

func (p *plot) stroke(name string, points []byte, colour, pattern string, legendX int) {
	style := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s"`, colour, pattern)
	p.printf(`<polyline points="%s" %s/>`, points, style)
	p.printf(`<path d="M%d 56h16" %s/>`, legendX, style)
	p.printf(`<text x="%d" y="60">%s</text>`, legendX+20, html.EscapeString(name))
}
