package book

import "math"

// Key is a price as one side sees it: the price for buys, and its negative for
// sells. Higher is more aggressive on both, so one code path serves them, and
// -k is the same price on the other side.
type Key int32

const (
	// Unlimited is above every price.
	Unlimited Key = math.MaxInt32
	// Nowhere is below every price. A piece has it for a price that it lacks.
	Nowhere Key = -Unlimited

	dollar Key = 10_000
)

// Grid is the set of prices that a symbol trades at: every $0.0001 below
// $1.00, and every tick from there.
type Grid struct {
	tick Key
	// perTick is 2^37 / tick, rounded up. Multiplying by it is several times
	// quicker than dividing, and exact on 32 bits for ticks of 50 and 100.
	perTick uint32
}

const perTickBits = 37

// NewGrid takes a tick of $0.01 or $0.005.
func NewGrid(tick Key) Grid { return Grid{tick, uint32(1<<perTickBits/uint64(tick) + 1)} }

// Tick is the step from $1.00 up.
func (g Grid) Tick() Key { return g.tick }

func (g Grid) ticks(n uint32) uint32 { return uint32(uint64(n) * uint64(g.perTick) >> perTickBits) }

// WholeTicks reports whether a positive price is a multiple of the tick.
func (g Grid) WholeTicks(price Key) bool { return Key(g.ticks(uint32(price)))*g.tick == price }

// MPV is the minimum price variation at k.
func (g Grid) MPV(k Key) Key {
	if max(k, -k) >= dollar {
		return g.tick
	}
	return 1
}

// Below is one MPV less aggressive than k, which is on the grid.
func (g Grid) Below(k Key) Key {
	if k == dollar {
		return k - 1
	}
	return k - g.MPV(k)
}

// Floor rounds k down to the grid.
func (g Grid) Floor(k Key) Key {
	step := g.MPV(k)
	return k - (k%step+step)%step
}

// rung numbers the grid without gaps, which keeps ladders small. A key off the
// grid gets the rung below it.
func (g Grid) rung(k Key) rung {
	const lift = uint32(Unlimited) / 100 * 100 // whole ticks that make any key positive
	small := min(max(k, -dollar), dollar)
	return rung(uint32(small+dollar) + g.ticks(uint32(k-small)+lift))
}
