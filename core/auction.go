package core

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// tier ranks the shares of an auction at one limit.
type tier uint8

const (
	tierMarket tier = iota
	tierDisplayed
	tierReserve
)

// bid is one piece's part in an auction, on either side.
type bid struct {
	time         sequence
	limit        key
	quantity     Quantity
	piece, order pieceID
	tier         tier
	// In the first bid of an order that is filled: that, and what it had filled before.
	leads        bool
	filledBefore Quantity
}

// call is an auction's bids, each side in the order of its fills, and their outcome.
type call struct {
	buys, sells      []bid
	reference, price Price
	volume           Volume
	collar           CollarSpec
}

func (a Auction) ownOrders() Instructions {
	if a == Closing {
		return OnClose
	}
	return OnOpen
}

// maxRepricings bounds how often dollar limits send an auction back to find its
// price. Each time goes through the book, and sells can be placed to fail one a tick.
const maxRepricings = 8

// auction runs an auction, and returns its price, or 0 if nothing matched.
func (e *Engine) auction(b *book, kind Auction) Price {
	c := e.call(b, kind, e.session, true)
	for round := 0; e.dropOverLimit(b, &c) && round < maxRepricings; round++ {
		e.priceCall(b, &c)
	}
	b.imbalance = imbalance{}
	if c.volume > 0 {
		e.takeCollars(b)
		c.marketBuysFirst()
		e.lastMatch++
		b.recordSale(Quantity(min(c.volume, Volume(MaxQuantity))), c.price)
		event := e.emit(Auctioned)
		event.Symbol, event.Auction, event.Volume, event.Price, event.Match = b.id, kind, c.volume, c.price, e.lastMatch
		e.allocate(b.buys(), c.buys, kind, c)
		e.allocate(b.sells(), c.sells, kind, c)
	}
	e.eachWaiting(b, func(s *side, o *piece) {
		if o.has(kind.ownOrders()) && !o.is(isEarly) {
			e.cancel(s, o, 0, Expired)
		}
	})
	return c.price
}

// call works out the auction as it would run in session.
func (e *Engine) call(b *book, kind Auction, session Session, withReserves bool) call {
	var c call
	c.buys = e.gather(e.bids, b.buys(), kind, session, withReserves)
	c.sells = e.gather(c.buys[len(c.buys):], b.sells(), kind, session, withReserves)

	c.collar, c.reference = b.spec.OpenCollar, cmp.Or(e.narrowMidpoint(b), b.lastPrice())
	if kind == Closing {
		c.collar, c.reference = b.spec.CloseCollar, cmp.Or(b.lastSale, c.reference)
	}
	e.priceCall(b, &c)
	return c
}

// gather appends the bids of one side to bids, which is empty, and sorts them.
func (e *Engine) gather(bids []bid, s *side, kind Auction, session Session, withReserves bool) []bid {
	const bystanders = midpointClasses | 1<<classNoMidpoint
	e.eachPiece(s, ^bystanders, func(p *piece) {
		if !p.joins(kind, session) {
			return
		}
		next := bid{time: p.time, limit: e.auctionLimit(s, p), quantity: p.quantity, piece: p.id, order: p.order, tier: tierDisplayed}
		if p.is(isWaiting) {
			next.time = p.entry
		} else if p.has(Peg) {
			next.limit = min(next.limit, p.working)
		}
		switch {
		case p.has(Market):
			next.tier = tierMarket
		case p.has(Reserve) && p.is(isOrder):
			if p.is(isWaiting) {
				next.quantity = min(p.show, p.quantity)
				bids = append(bids, next)
				next.quantity = p.quantity - next.quantity
			}
			if next.tier = tierReserve; next.quantity == 0 || !withReserves {
				return
			}
		}
		bids = append(bids, next)
	})
	slices.SortFunc(bids, compareBids)
	return bids
}

func compareBids(x, y bid) int {
	return cmp.Or(cmp.Compare(y.limit, x.limit), cmp.Compare(x.tier, y.tier), cmp.Compare(x.time, y.time))
}

// auctionLimit is not held to the band: an auction is how a price gets past one.
func (e *Engine) auctionLimit(s *side, p *piece) key {
	switch {
	case e.quirks.Has(quirk.BandedAuctions):
		return s.limit(p)
	case p.has(Market) && p.side == Buy && e.checksFills(p):
		return s.floor(s.key(p.value))
	}
	return p.limit
}

// joins reports whether p takes part in an auction. ALO is ignored, (e)(2)(G).
func (p *piece) joins(kind Auction, session Session) bool {
	if p.has(Hidden|MPL|auctionOnly&^kind.ownOrders()) || p.has(Peg) && p.is(isWaiting) {
		return false
	}
	return (!p.is(isEarly) || p.instructions.firstSession() <= session) && p.instructions.lastSession() >= session
}

// marketBuysFirst gives the Market buys that a dollar limit caps their place in
// the fills, now that the price is known.
func (c *call) marketBuysFirst() {
	capped := false
	for i := range c.buys {
		if b := &c.buys[i]; b.tier == tierMarket && b.limit >= key(c.price) && b.limit != unlimited {
			b.limit, capped = unlimited, true
		}
	}
	if capped {
		slices.SortFunc(c.buys, compareBids)
	}
}

// allocate fills one side's bids in turn, with one Executed for each order.
func (e *Engine) allocate(s *side, bids []bid, kind Auction, c call) {
	count := 0
	for left := c.volume; left > 0; count++ {
		b := &bids[count]
		o := e.piece(b.order)
		b.leads, b.filledBefore = !o.is(isListed), o.filled
		quantity := Quantity(min(Volume(b.quantity), left))
		left -= Volume(quantity)
		o.state |= isListed
		o.filled += quantity
		if event := e.takeOff(s, e.piece(b.piece), quantity); event != nil {
			event.Auction, event.Price, event.Match = kind, c.price, e.lastMatch
		}
	}
	for _, b := range bids[:count] {
		if o := e.piece(b.order); b.leads {
			o.state &^= isListed
			e.executed(o, o.filled-b.filledBefore, c.price, InAuction).Auction = kind
		}
	}
}
