package core

import "cmp"

// imbalance is what is published about a pending auction.
type imbalance struct {
	auction Auction // 0 if the rest is
	price   Price
	paired  Volume
	excess  Volume // of buys over sells
}

func (e *Engine) publishImbalances() {
	if e.auctionPending = false; e.session == Closed {
		return
	}
	for _, b := range e.books[1:] {
		if b.changed {
			b.changed = false
			e.publishImbalance(b)
		}
		e.auctionPending = e.auctionPending || b.pending
	}
}

func (e *Engine) publishImbalance(b *book) {
	kind, session := Closing, e.session
	b.pending = true
	switch {
	case b.halted:
		kind = Reopening
	case e.session == Early:
		kind, session = Opening, Core
	default:
		b.pending = e.session == Core && e.awaitsClose(b)
	}
	var now imbalance
	var reference Price
	// Displayed orders at their limits never cross, so they alone match nothing.
	if b.pending && b.classes()&^(1<<classPlain|1<<(kindShown+mannerALO)) != 0 {
		c := e.call(b, kind, session, false)
		excess := e.interest(b.buys(), c.buys, c.price) - e.interest(b.sells(), c.sells, c.price)
		if c.volume != 0 || excess != 0 {
			now, reference = imbalance{kind, c.price, c.volume, excess}, c.reference
		}
	}
	if now == b.imbalance {
		return
	}
	event := e.emit(Imbalance)
	event.Symbol, event.Auction = b.id, cmp.Or(now.auction, b.imbalance.auction)
	event.Price, event.Display, b.imbalance = now.price, reference, now
	event.Volume, event.Unpaired = now.paired, max(now.excess, -now.excess)
	switch {
	case now.excess > 0:
		event.Side = Buy
	case now.excess < 0:
		event.Side = Sell
	}
}

func (e *Engine) awaitsClose(b *book) (found bool) {
	for i := range b.sides {
		e.eachPiece(&b.sides[i], 1<<classWaiting, func(o *piece) { found = found || o.has(OnClose) })
	}
	return found
}

// interest is the shares bid at price, or for 0 those of Market and auction-only orders.
func (e *Engine) interest(s *side, bids []bid, price Price) (total Volume) {
	for _, b := range bids {
		if price != 0 && b.limit >= s.key(price) || price == 0 && e.piece(b.order).has(Market|auctionOnly) {
			total += Volume(b.quantity)
		}
	}
	return total
}
