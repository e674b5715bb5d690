package wirebench

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/plinth-exchange/plinth/bench/internal/load"
	"github.com/plinth-exchange/plinth/bench/internal/measure"
)

// resultOf has each client get so many answers in a second, all after the same wait.
func resultOf(wait time.Duration, answers ...int64) *load.Result {
	result := load.NewResult(len(answers))
	result.Elapsed = time.Second
	for i, n := range answers {
		result.Clients[i] = load.Served{Answers: n, Waited: float64(n) * float64(wait)}
		for range n {
			result.Latency.Record(wait)
		}
	}
	return result
}

func TestRatios(t *testing.T) {
	r := Report{
		OneInFlight: &Phase{
			Figures: newFigures(resultOf(600, 10), 0), Echo: newFigures(resultOf(200, 30), 0),
			Fdatasync: &measure.Percentiles{P50: 300},
		},
		Pipelined: &Phase{Figures: newFigures(resultOf(1, 100), 0), Echo: newFigures(resultOf(1, 400), 0)},
	}
	if r.compare(); r.P50VsEcho != 3 || r.P99VsEcho != 3 || r.P50VsEchoAndSync != 1.2 || r.ThroughputVsEcho != 0.25 {
		t.Errorf("got %+v", r)
	}
}

func TestAStarvedClientShows(t *testing.T) {
	result := resultOf(100, 190, 10)
	result.Clients[1].Waited = 10 * 2100
	if f := newFigures(result, 0); math.Abs(f.LeastServed-0.1) > 1e-9 || f.WorstClientMean != 2100 || f.Mean != 200 {
		t.Errorf("got %+v", f)
	}
}

func TestARateThatWasNotKeptIsSaid(t *testing.T) {
	for rate, want := range map[int]string{1000: "Kept the rate of 1000", 2000: "Could not keep the rate of 2000 a second: 1000 a second"} {
		r := Report{FixedRate: &Phase{Rate: rate, Figures: newFigures(resultOf(1, 1000), rate)}}
		if !strings.Contains(r.String(), want) {
			t.Errorf("got\n%s", &r)
		}
	}
}

func TestSamplesStayFewAndEvenlySpaced(t *testing.T) {
	var m Memory
	for i := range int64(101) {
		m.sample(i, 0, 0)
	}
	var got []int64
	for _, s := range m.Samples {
		got = append(got, s.Messages)
	}
	if want := []int64{0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88, 96, 100}; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
