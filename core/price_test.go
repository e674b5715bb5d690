package core

import (
	"errors"
	"math"
	"testing"
	"unsafe"
)

func TestParsePrice(t *testing.T) {
	for text, want := range map[string]Price{
		"10": 100000, "10.": 100000, "10.05": 100500, "10.025": 100250, ".5": 5000, "0.0001": 1,
		"010.050000": 100500, "0": 0, "199999.99": MaxPrice,
	} {
		if got, err := ParsePrice(text); got != want || err != nil {
			t.Errorf("ParsePrice(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
	for text, number := range map[string]bool{
		"-1": true, "0.00001": true, "199999.991": true, "99999999999999999999": true,
		"": false, ".": false, "1,5": false, "1e3": false, "+1": false, "1.2.3": false, "1x2": false,
	} {
		if _, err := ParsePrice(text); err == nil || errors.Is(err, ErrPriceRange) != number {
			t.Errorf("ParsePrice(%q) gave error %v", text, err)
		}
	}
}

func TestMoneyString(t *testing.T) {
	for n, want := range map[Notional]string{
		0: "0.00", 1: "0.0001", 100250: "10.025", 1000000: "100.00", -100500: "-10.05",
		math.MinInt64: "-922337203685477.5808",
	} {
		if got := n.String(); got != want {
			t.Errorf("Notional(%d) = %q, want %q", int64(n), got, want)
		}
	}
}

// Stepping down the grid must meet every valid price, and one rung for each.
func TestGrid(t *testing.T) {
	for _, tick := range []Price{Cent, Cent / 2} {
		g := newGrid(tick)
		for _, from := range []key{key(MaxPrice), dollar + 1000, 300, -1, -dollar + 100, -key(MaxPrice) + 1000} {
			for k, steps := from, 0; steps < 300 && g.below(k).inRange(); k, steps = g.below(k), steps+1 {
				next := g.below(k)
				if !g.valid(k.price()) || g.rung(next) != g.rung(k)-1 {
					t.Fatalf("tick %s: %d has rung %d, and %d below it has %d", tick, k, g.rung(k), next, g.rung(next))
				}
				for between := next + 1; between < k; between++ {
					if g.valid(between.price()) || g.floor(between) != next || g.rung(between) != g.rung(next) {
						t.Fatalf("tick %s: %d is not treated as lying above %d", tick, between, next)
					}
				}
			}
		}
	}
}

func TestPieceFillsTwoCacheLines(t *testing.T) {
	if size := unsafe.Sizeof(piece{}); size != 128 {
		t.Errorf("a piece takes %d bytes", size)
	}
}

func TestEveryReasonHasItsOwnWord(t *testing.T) {
	seen := map[string]bool{"": true, reasonsEnd.String(): true}
	for r := Reason(1); r < reasonsEnd; r++ {
		if seen[r.String()] {
			t.Errorf("reason %d is %q", r, r)
		}
		seen[r.String()] = true
	}
	if last := reasonsEnd - 1; reasonsEnd.String() != "unknown" || last.String() != "limit" {
		t.Errorf("the words are out of step: the last reason is %q", last)
	}
}
