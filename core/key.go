package core

import (
	"math"

	"github.com/plinth-exchange/plinth/core/internal/ladder"
)

// key is a price as one side sees it: the price for buys, and its negative for
// sells. Higher is more aggressive on both, so one code path serves them, and
// -k is the same price on the other side.
type key int32

const (
	unlimited key = math.MaxInt32 // no away quote, band or limit
	nowhere   key = -unlimited    // no working or display price
	dollar        = key(Dollar)
)

// price gives 0 for unlimited and nowhere.
func (k key) price() Price {
	if size := max(k, -k); size != unlimited {
		return Price(size)
	}
	return 0
}

// inRange reports whether a key that was stepped back is still a price.
func (k key) inRange() bool { return k != 0 && k >= -key(MaxPrice) }

// grid is the set of prices that a symbol trades at: every $0.0001 below
// $1.00, and every tick from there.
type grid struct {
	tick key
	// cents is 1 for a tick of $0.01 and 0 for $0.005. Dividing by a constant
	// and shifting by this is several times quicker than dividing by tick.
	cents uint8
}

const halfCent = uint32(Cent / 2)

func newGrid(tick Price) grid { return grid{tick: key(tick), cents: uint8(tick / Cent)} }

func (g grid) valid(p Price) bool {
	if p < Dollar {
		return p >= MinPrice
	}
	return p <= MaxPrice && g.ticks(p)*g.tick == key(p)
}

// ticks is p, which is positive, in whole ticks.
func (g grid) ticks(p Price) key { return key(uint32(p) / halfCent >> (g.cents & 1)) }

// mpv is the minimum price variation at k.
func (g grid) mpv(k key) key {
	if max(k, -k) >= dollar {
		return g.tick
	}
	return 1
}

// below is one MPV less aggressive than k, which is on the grid.
func (g grid) below(k key) key {
	if k == dollar {
		return k - 1
	}
	return k - g.mpv(k)
}

// floor rounds k down to the grid.
func (g grid) floor(k key) key {
	step := g.mpv(k)
	return k - (k%step+step)%step
}

// rung numbers the grid without gaps, which keeps ladders small. A key off the
// grid gets the rung below it.
func (g grid) rung(k key) ladder.Rung {
	const lift = uint32(unlimited) / 100 * 100 // whole ticks that make any key positive
	small := min(max(k, -dollar), dollar)
	return ladder.Rung(uint32(small+dollar) + (uint32(k-small)+lift)/halfCent>>(g.cents&1))
}
