package measure

import (
	"bytes"
	"encoding/xml"
	"math"
	"strings"
	"testing"
	"time"
)

func ramp() Histogram {
	h := NewHistogram()
	for i := range 10_000 {
		h.Record(time.Duration(i+1) * time.Microsecond)
	}
	return h
}

func TestMedian(t *testing.T) {
	if got := Median([]int{9, 1, 4, 100, 2}); got != 4 {
		t.Errorf("got %d", got)
	}
}

func TestPercentiles(t *testing.T) {
	p := ramp().Percentiles()
	for want, got := range map[float64]time.Duration{5000: p.P50, 9000: p.P90, 9900: p.P99, 9990: p.P999, 9999: p.P9999, 10_000: p.Max} {
		if math.Abs(float64(got)/1000/want-1) > 0.001 {
			t.Errorf("got %v, want %v µs", got, want)
		}
	}
}

func TestADurationOutOfRangeStillCounts(t *testing.T) {
	h := NewHistogram()
	h.Record(-1)
	h.Record(2 * longest)
	if p := h.Percentiles(); p.Count != 2 || p.Max < longest {
		t.Errorf("got %+v", p)
	}
}

func TestHGRMIsInMicroseconds(t *testing.T) {
	var out bytes.Buffer
	if err := ramp().WriteHGRM(&out); err != nil {
		t.Fatal(err)
	}
	if text := strings.Join(strings.Fields(out.String()), " "); !strings.Contains(text, "5001.215 0.500000 5001 2.00") {
		t.Errorf("no median in\n%s", &out)
	}
}

func TestPlot(t *testing.T) {
	var out bytes.Buffer
	if err := Plot(&out, "a < b", []Series{{"ramp", ramp()}, {"empty", NewHistogram()}}); err != nil {
		t.Fatal(err)
	}
	var svg struct {
		Labels []string `xml:"text"`
		Lines  []struct {
			Points string `xml:"points,attr"`
		} `xml:"polyline"`
	}
	if err := xml.Unmarshal(out.Bytes(), &svg); err != nil {
		t.Fatal(err)
	}
	labels := strings.Join(svg.Labels, "|")
	if !strings.HasPrefix(labels, "a < b|50%|0%|90%|99%|99.9%|99.99%|") || !strings.Contains(labels, "|10ms|") {
		t.Errorf("labels %s", labels)
	}
	if len(svg.Lines) != 2 || len(strings.Fields(svg.Lines[0].Points)) != 4*pointsPerNine+1 || strings.Contains(out.String(), "NaN") {
		t.Errorf("lines %v", svg.Lines)
	}
}
