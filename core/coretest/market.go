package coretest

import (
	"cmp"
	"fmt"

	"github.com/plinth-exchange/plinth/core"
)

// market is a symbol, and the price around which its commands crowd.
type market struct {
	id           core.SymbolID
	spec         core.SymbolSpec
	tick         core.Price
	lot          core.Quantity
	home, centre core.Price
	width        int // ticks either side of the centre
	halted       bool
}

// homes are an ordinary price, and those at which a rule changes.
var homes = []core.Price{
	10 * core.Dollar, 10 * core.Dollar, 10 * core.Dollar, 10 * core.Dollar,
	core.Dollar, core.Dollar, core.Dollar - 2, core.Dollar + 2*core.Cent, 150 * core.Cent,
	25 * core.Dollar, 50 * core.Dollar, core.MinPrice + 2, core.MaxPrice - 2*core.Cent,
}

func (f *Flow) newMarket(index int) *market {
	m := &market{id: core.SymbolID(index + 1), home: oneOf(f, homes...), width: oneOf(f, 2, 3, 3, 4, 6, 12)}
	if len(f.config.Symbols) > 0 {
		m.spec = f.config.Symbols[index]
	} else {
		m.spec = f.symbolSpec(fmt.Sprint("SYM", m.id), m.home)
	}
	m.tick, m.lot = cmp.Or(m.spec.Tick, core.Cent), cmp.Or(m.spec.Lot, 100)
	m.home = m.onTick(int64(cmp.Or(m.spec.PriorClose, m.home)))
	m.centre = m.home
	return m
}

func (f *Flow) symbolSpec(name string, home core.Price) core.SymbolSpec {
	narrow := core.CollarSpec{Floor: oneOf(f, 2, core.Cent, 250), UpTo25: 15, UpTo50: 7}
	return core.SymbolSpec{
		Name:         name,
		Tick:         oneOf(f, 0, core.Cent, core.Cent/2),
		Lot:          oneOf[core.Quantity](f, 0, 100, 100, 40, 10, 1),
		Edition:      oneOf(f, 0, 0, core.Edition202407, core.Edition202402, core.Edition202311, core.Edition202207),
		PriorClose:   oneOf(f, 0, home),
		NoProtection: f.oneIn(4),
		OpenCollar:   oneOf(f, core.CollarSpec{}, core.CollarSpec{}, narrow),
		CloseCollar:  oneOf(f, core.CollarSpec{}, core.CollarSpec{}, narrow),
	}
}

// onTick is the valid price at or below p, or the lowest there is.
func (m *market) onTick(p int64) core.Price {
	price := core.Price(min(max(p, int64(core.MinPrice)), int64(core.MaxPrice)))
	if price > core.Dollar {
		price -= price % m.tick
	}
	return price
}

// step moves a price by some ticks, and stops at the ends of the range.
func (m *market) step(p core.Price, ticks int) core.Price {
	for ; ticks < 0; ticks++ {
		p = m.onTick(int64(p) - 1)
	}
	for ; ticks > 0; ticks-- {
		if p < core.Dollar {
			p++
		} else {
			p = m.onTick(int64(p + m.tick))
		}
	}
	return p
}

func (f *Flow) near(m *market) core.Price { return m.step(m.centre, f.between(-m.width, m.width)) }

// far is a price near a threshold of price protection or a collar, above the
// centre for direction 1 and below it for -1.
func (f *Flow) far(m *market, direction int) core.Price {
	from := int64(f.near(m))
	distance := max(int64(15*core.Cent), from*oneOf[int64](f, 10, 10, 5, 3, 2, 1)/100)
	return m.step(m.onTick(from+int64(direction)*distance), f.between(-1, 1))
}

// dear is whether a few percent of the price are a great many ticks. Far prices
// must not last there, or a search of every tick for an auction's price would crawl.
func (m *market) dear() bool { return m.home > 1000*core.Dollar }

func (f *Flow) badPrice(m *market) core.Price {
	return oneOf(f, max(m.centre, core.Dollar)+oneOf[core.Price](f, 1, 25, 99), core.MaxPrice+core.Cent)
}

func (f *Flow) orNone(p core.Price, n int) core.Price {
	if f.oneIn(n) {
		return 0
	}
	return p
}

func (f *Flow) quote(m *market) core.Command {
	if f.oneIn(4) {
		m.centre = m.step(m.home, f.between(-2, 2))
	}
	bid, offer := m.step(m.centre, -f.between(0, m.width+1)), m.step(m.centre, f.between(0, m.width+1))
	if f.oneIn(3) {
		bid, offer = f.near(m), f.near(m)
	}
	q := core.Quote{Bid: f.orNone(bid, 12), Offer: f.orNone(offer, 12)}
	if f.config.WholeDay && !f.oneIn(3) {
		q.BidSize, q.OfferSize = f.quantity(m), f.quantity(m)
	}
	if f.mistake() {
		q.Offer = f.badPrice(m)
	}
	return core.Command{Kind: core.SetQuote, Account: Vendor, Symbol: m.id, Quote: q}
}

func (f *Flow) bands(m *market) core.Command {
	a, b := f.near(m), f.near(m)
	wider := oneOf(f, 0, 1, m.width, 3*m.width)
	bands := core.Bands{Lower: f.orNone(m.step(min(a, b), -wider), 4), Upper: f.orNone(m.step(max(a, b), wider), 4)}
	if f.mistake() {
		bands = oneOf(f, core.Bands{Lower: bands.Upper, Upper: bands.Lower}, core.Bands{Upper: f.badPrice(m)})
	}
	return core.Command{Kind: core.SetBands, Account: Vendor, Symbol: m.id, Bands: bands}
}

func (f *Flow) sale(m *market) core.Command {
	price := f.near(m)
	if f.oneIn(3) && !m.dear() {
		price = f.far(m, oneOf(f, -1, 1))
	}
	return core.Command{Kind: core.ReportSale, Account: Vendor, Symbol: m.id, Quantity: f.quantity(m), Price: price}
}
