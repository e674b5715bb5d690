package flow

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"

	"github.com/plinth-exchange/plinth/core"
)

const (
	// timedMessages is the length of a generated flow at full size, once its book is built.
	timedMessages = 2_000_000
	// maxScale keeps the widest flow within a few gigabytes.
	maxScale = 4
)

// A shape describes a flow of plain orders that builds a book and then holds it at that size.
type shape struct {
	name             string
	symbols, resting int
	// young is the share of cancels that name the newest order; the others pick any.
	young float64
	// farRefs spreads the order numbers over all refs.
	farRefs bool
	// price gives a price at which an order would rest.
	price func(*rand.Rand, core.SymbolID, core.Side) core.Price
}

var shapes = []shape{
	{name: "plain", symbols: 1, resting: 1000, young: 0.9, price: around(100*core.Dollar, 100)},
	{name: "deep", symbols: 1, resting: 1_000_000, price: around(500*core.Dollar, 1000)},
	{name: "wide", symbols: 8000, resting: 5_000_000, price: bySymbol},
	{name: "far-refs", symbols: 1, resting: 1_000_000, farRefs: true, price: around(500*core.Dollar, 1000)},
	{name: "end-prices", symbols: 1, resting: 1_000_000, price: atBothEnds},
	{name: "any-price", symbols: 1, resting: 1_000_000, price: around(100_000*core.Dollar, 9_999_999)},
	{name: "one-level", symbols: 1, resting: 1_000_000, price: around(500*core.Dollar, 1)},
}

// around gives prices from one to so many cents away from middle.
func around(middle core.Price, cents int32) func(*rand.Rand, core.SymbolID, core.Side) core.Price {
	return func(random *rand.Rand, _ core.SymbolID, side core.Side) core.Price {
		return behind(middle, side, 1+random.Int32N(cents))
	}
}

func bySymbol(random *rand.Rand, symbol core.SymbolID, side core.Side) core.Price {
	middle := core.Price(40+symbol%400) * core.Dollar
	return behind(middle, side, 1+random.Int32N(100))
}

// atBothEnds puts half of the buys in the lowest 1,000 prices, and all other
// orders in the highest 2,000.
func atBothEnds(random *rand.Rand, _ core.SymbolID, side core.Side) core.Price {
	if side == core.Buy && random.IntN(2) == 0 {
		return core.MinPrice + core.Price(random.Int32N(1000))
	}
	return behind(core.MaxPrice-1000*core.Cent, side, 1+random.Int32N(1000))
}

// behind gives the price that is so many cents less aggressive.
func behind(price core.Price, side core.Side, cents int32) core.Price {
	if side == core.Buy {
		cents = -cents
	}
	return price + core.Price(cents)*core.Cent
}

// Generate makes the named flow. A scale of 1 is its full size.
func Generate(name string, seed uint64, scale float64) (*Flow, error) {
	if name == rulebookShape {
		return Rulebook(nil, seed, scale)
	}
	if err := checkScale(scale); err != nil {
		return nil, err
	}
	var names []string
	for _, s := range shapes {
		if s.name == name {
			s.symbols, s.resting = scaled(s.symbols, scale), scaled(s.resting, scale)
			g := generator{shape: s, random: newRandom(seed), flow: newFlow(fileTick)}
			return g.run(scaled(timedMessages, scale)), nil
		}
		names = append(names, s.name)
	}
	return nil, fmt.Errorf("%q is not a shape: use %s or %s", name, strings.Join(names, ", "), rulebookShape)
}

func checkScale(scale float64) error {
	if scale > 0 && scale <= maxScale {
		return nil
	}
	return fmt.Errorf("scale %g: use a number above 0 and up to %d", scale, maxScale)
}

func scaled(n int, scale float64) int { return max(1, int(math.Round(float64(n)*scale))) }

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

type generator struct {
	shape
	random *rand.Rand
	flow   *Flow
	open   []Message // not cancelled yet; a few have been filled
}

func (g *generator) run(timed int) *Flow {
	f := g.flow
	f.Symbols, f.Untimed = g.symbols, g.resting
	f.Messages = make([]Message, 0, g.resting+timed+1)
	for range g.resting {
		g.add(g.order())
	}
	for len(f.Messages) < g.resting+timed {
		g.step()
	}
	f.Messages = f.Messages[:g.resting+timed]
	if g.farRefs {
		// A power of two is the worst stride for a table that goes by the low bits.
		shift := bits.Len32(uint32((math.MaxUint32-len(f.Messages))/len(f.Numbers))) - 1
		for i := range f.Numbers {
			f.Numbers[i] <<= shift
		}
	}
	return f
}

// step follows each cancel or IOC order with a new order, which keeps the book's size.
func (g *generator) step() {
	switch percent := g.random.IntN(100); {
	case percent < 90:
		i, last := g.pick(), len(g.open)-1
		gone := g.open[i]
		g.open[i], g.open = g.open[last], g.open[:last]
		g.flow.Messages = append(g.flow.Messages, Message{Action: Cancel, Order: gone.Order, Symbol: gone.Symbol})
		next := g.order()
		next.Side, next.Price = gone.Side, g.price(g.random, next.Symbol, gone.Side)
		g.add(next)
	case percent < 97:
		m := g.open[g.pick()]
		m.Action, m.Quantity, m.Price = Move, g.quantity(), g.price(g.random, m.Symbol, m.Side)
		g.flow.Messages = append(g.flow.Messages, m)
	default:
		maker := g.order()
		taker := maker
		taker.Side, taker.Instructions = core.Buy+core.Sell-maker.Side, core.IOC
		g.flow.enter(taker, uint64(len(g.flow.Numbers)))
		g.add(maker)
	}
}

func (g *generator) pick() int {
	if g.random.Float64() < g.young {
		return len(g.open) - 1
	}
	return g.random.IntN(len(g.open))
}

func (g *generator) order() Message {
	m := Message{Side: anySide(g.random), Symbol: core.SymbolID(1 + g.random.IntN(g.symbols)), Quantity: g.quantity()}
	m.Price = g.price(g.random, m.Symbol, m.Side)
	return m
}

func (g *generator) quantity() core.Quantity { return core.Quantity(1 + g.random.IntN(500)) }

func (g *generator) add(m Message) {
	g.open = append(g.open, g.flow.enter(m, uint64(len(g.flow.Numbers))))
}

func anySide(random *rand.Rand) core.Side { return core.Buy + core.Side(random.IntN(2)) }
