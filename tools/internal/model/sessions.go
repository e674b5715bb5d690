package model

import (
	"cmp"

	"github.com/plinth-exchange/plinth/core"
)

func (o *order) sessions() core.Instructions {
	if o.is(auctionOnly) {
		return core.InCore
	}
	return cmp.Or(o.instructions&anySession, anySession)
}

func (o *order) firstSession() core.Session {
	switch {
	case o.sessions()&core.InEarly != 0:
		return core.Early
	case o.sessions()&core.InCore != 0:
		return core.Core
	}
	return core.Late
}

// hasSessionLeft is whether the order names this session or a later one.
func (o *order) hasSessionLeft(session core.Session) bool {
	left := [...]core.Instructions{core.Early: anySession, core.Core: core.InCore | core.InLate, core.Late: core.InLate}
	return o.sessions()&left[session] != 0
}

func (o *order) mustWait() bool { return !o.begun || o.book.halted || o.is(auctionOnly) }

func (m *Model) changeSession(to core.Session) {
	from := m.session
	if to == from {
		return
	}
	if from == core.Core {
		for _, b := range m.books {
			b.closeCore()
		}
	}
	for _, b := range m.books {
		for _, o := range b.orders {
			if !o.hasSessionLeft(to) {
				o.cancel(core.Expired)
			}
		}
	}
	m.session = to
	if to == core.Closed {
		m.endDay()
	}
	for _, b := range m.books {
		b.beginOrders()
		if b.halted {
			continue
		}
		if from == core.Early && to == core.Core {
			b.runAuction(core.Opening)
		}
		b.startTrading()
	}
}

func (b *book) closeCore() {
	price := none
	if !b.halted {
		price = b.runAuction(core.Closing)
	}
	b.closingPrice = cmp.Or(price, b.lastSale)
}

func (m *Model) endDay() {
	m.noteIf(len(m.routes) > 0, "the day ends with a route open")
	m.recallRoutes() // their orders have expired, so their shares are cancelled
	clear(m.lastRef)
	for _, b := range m.books {
		b.priorClose = cmp.Or(b.closingPrice, b.priorClose)
		b.closingPrice, b.lastSale, b.away, b.bands = none, none, core.Quote{}, core.Bands{}
		b.published = core.Event{}
	}
}

// beginOrders has the orders whose first session has come meet price protection.
func (b *book) beginOrders() {
	for _, o := range b.orders {
		if !o.begun && o.firstSession() <= b.session {
			o.begun = true
			if b.failsProtection(o) {
				o.cancel(core.PriceProtection)
			}
		}
	}
}

// startTrading settles the book, and lets in the waiting orders that can now trade.
func (b *book) startTrading() {
	b.settle()
	for _, o := range b.orders {
		b.arriveLater(o)
	}
}

// arriveLater has loose shares arrive unless they must wait. Their ISO no longer counts.
func (b *book) arriveLater(o *order) {
	if o.waits() && !o.mustWait() {
		b.noteIf(o.is(core.ISO), "an ISO arrives after a wait")
		b.arrive(o, false, b.market())
		b.settle()
	}
}

func (b *book) haltOrResume(c core.Command) {
	if b.halted == (c.Kind == core.Halt) {
		b.refuse(c.Account, 0, core.BadCommand)
		return
	}
	if b.halted = !b.halted; !b.halted {
		b.runAuction(core.Reopening)
		b.startTrading()
	}
}
