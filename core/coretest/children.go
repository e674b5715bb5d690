package coretest

import "github.com/plinth-exchange/plinth/core"

// swapChildren tries to give a Reserve order's older child the later working
// time, and then a refill, which chance alone almost never does. The away offer
// crosses the first child and then locks the second; a band moves only the first.
func (f *Flow) swapChildren(m *market) core.Command {
	side, other := core.Buy, core.Sell
	if f.oneIn(2) {
		side, other = other, side
	}
	at := func(ticks int) core.Price { return m.step(m.centre, upFor(side)*ticks) }
	account := f.trader()
	enter := func(side core.Side, shares, show core.Quantity, limit core.Price, in core.Instructions) core.Command {
		return core.Command{
			Kind: core.Enter, Account: account, Ref: f.nextRef(account), Symbol: m.id,
			Side: side, Quantity: shares, Show: show, Price: limit, Instructions: in,
		}
	}
	nibble := func() core.Command { return enter(other, f.partOf(m.lot-1), 0, at(0), core.IOC) }
	offer := func(p core.Price) core.Command {
		c := core.Command{Kind: core.SetQuote, Account: Vendor, Symbol: m.id, Quote: core.Quote{Offer: p}}
		if side == core.Sell {
			c.Quote = core.Quote{Bid: p}
		}
		return c
	}
	band := func(p core.Price) core.Command {
		c := core.Command{Kind: core.SetBands, Account: Vendor, Symbol: m.id, Bands: core.Bands{Upper: p}}
		if side == core.Sell {
			c.Bands = core.Bands{Lower: p}
		}
		return c
	}

	reserve := enter(side, 6*m.lot, m.lot, at(2), core.Reserve|oneOf(f, 0, core.ALO))
	f.open = append(f.open, order{m, account, reserve.Ref, side, reserve.Quantity})
	f.queued = append(f.queued, offer(0), reserve, offer(at(1)), nibble(), offer(at(0)), band(at(0)))
	f.queued = append(f.queued, oneOf(f, nibble(), nibble(), band(at(-1)), offer(0)))
	return band(0)
}
