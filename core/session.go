package core

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// sessions gives those in which an order may trade.
func (in Instructions) sessions() Instructions {
	switch {
	case in.has(anySession):
		return in & anySession
	case in.has(auctionOnly | MarketHours):
		return InCore
	}
	return anySession
}

func (in Instructions) firstSession() Session {
	return Early + Session(bits.TrailingZeros32(uint32(in.sessions()/InEarly)))
}

func (in Instructions) lastSession() Session {
	return Closed + Session(bits.Len32(uint32(in.sessions()/InEarly)))
}

func (e *Engine) setSession(next Session) Reason {
	last := e.session
	switch {
	case next > Late:
		return BadCommand
	case next == last:
		return 0
	case last == Core:
		for _, b := range e.books[1:] {
			e.closeCore(b)
		}
	}
	for o := range e.eachOrder {
		if next == Closed || o.instructions.lastSession() < next {
			e.batch.add(o, o.entry)
		}
	}
	e.cancelBatch(Expired)
	if next == Closed {
		e.endDay()
	}
	e.session, e.auctionPending = next, next != Closed
	e.emit(SessionChanged).Session = next
	for _, b := range e.books[1:] {
		e.begin(b)
		if last == Early && next == Core && !b.halted {
			e.auction(b, Opening)
		}
		e.reopen(b)
	}
	return 0
}

// closeCore runs the closing auction. That sets the closing price by being the
// last sale, which takes a round lot. Bands are for the core session only.
func (e *Engine) closeCore(b *book) {
	var price Price
	if !b.halted {
		price = e.auction(b, Closing)
	}
	if b.closingPrice = b.lastSale; e.quirks.Has(quirk.OddLotClose) {
		b.closingPrice = cmp.Or(price, b.lastSale)
	}
	if !e.quirks.Has(quirk.LastingBands) {
		b.setBands(Bands{})
	}
}

func (e *Engine) endDay() {
	e.returnRoutes() // their orders have expired, so the shares are cancelled
	for _, b := range e.books[1:] {
		b.priorClose = cmp.Or(b.closingPrice, b.priorClose)
		b.lastSale, b.closingPrice, b.imbalance = 0, 0, imbalance{}
		b.setQuote(Quote{})
		b.setBands(Bands{})
	}
	for i := range e.accounts {
		e.accounts[i].lastRef, e.accounts[i].credit = 0, tally{}
	}
	e.day++
}

// eachWaiting visits, in entry order, the orders that wait outside the book.
// visit may change the book.
func (e *Engine) eachWaiting(b *book, visit func(*side, *piece)) {
	for i := range b.sides {
		e.eachPiece(&b.sides[i], 1<<classWaiting, func(o *piece) { e.batch.add(o, o.entry) })
	}
	for _, item := range e.batch.drain() {
		o := e.piece(item.id) // nothing trades with a waiting order, so it is still there
		visit(b.side(o.side), o)
	}
}

// begin has the orders whose first session has come meet price protection.
func (e *Engine) begin(b *book) {
	e.eachWaiting(b, func(s *side, o *piece) {
		if !o.is(isEarly) || o.instructions.firstSession() > e.session {
			return
		}
		o.state &^= isEarly
		if b.protects && !o.has(Market) && e.beyondProtection(s, o.limit) {
			e.cancel(s, o, 0, PriceProtection)
		}
	})
}

// reopen takes up continuous trading: the book settles, and waiting orders arrive.
func (e *Engine) reopen(b *book) {
	b.unsettled, b.changed = true, true
	if b.halted {
		return
	}
	for i := range b.sides {
		e.eachPiece(&b.sides[i], everyManner<<kindHidden|everyManner<<kindPegReserve, func(p *piece) {
			if p.has(Reserve) && e.onDisplay(p) < b.lot {
				e.low.add(p, p.entry)
			}
		})
	}
	e.settle(b)
	buys, sells := e.released(b)
	for len(buys)+len(sells) > 0 {
		next := &buys
		if len(buys) == 0 || len(sells) > 0 && sells[0].turn < buys[0].turn {
			next = &sells
		}
		o := e.piece((*next)[0].id)
		*next = (*next)[1:]
		e.arriveAgain(b.side(o.side), o, 0)
		e.settleIfNeeded(b)
	}
}

// released lists the waiting orders that can now trade, each side best first, so
// that none takes shares ahead of a better price. Their turns are their entries.
func (e *Engine) released(b *book) (buys, sells batch) {
	list := func(released batch, s *side) batch {
		e.eachPiece(s, 1<<classWaiting, func(o *piece) {
			if s.waitReason(o) == 0 {
				released.add(o, o.entry)
			}
		})
		slices.SortFunc(released, func(x, y batched) int {
			if e.quirks.Has(quirk.EntryOrderArrival) {
				return cmp.Compare(x.turn, y.turn)
			}
			return cmp.Or(cmp.Compare(e.piece(y.id).limit, e.piece(x.id).limit), cmp.Compare(x.turn, y.turn))
		})
		return released
	}
	buys = list(e.batch, b.buys())
	return buys, list(buys[len(buys):], b.sells())
}

func (e *Engine) halt(b *book, halted bool) {
	b.halted, e.auctionPending = halted, true
	if halted {
		e.emit(Halted).Symbol = b.id
		return
	}
	e.auction(b, Reopening)
	e.emit(Resumed).Symbol = b.id
	e.reopen(b)
}
