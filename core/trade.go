package core

// trade matches taker, of side s, with maker once, at the maker's working price,
// or else cancels shares of one or both.
func (e *Engine) trade(s *side, taker, maker *piece) {
	quantity, price := min(taker.quantity, maker.quantity), maker.working.price()
	took, made := Took, MadeHidden
	switch {
	case maker.has(MPL):
		took, made = TookMidpoint, MadeMidpoint
	case maker.displayed():
		made = MadeDisplayed
	}
	if s.book.collarsOf != e.commands {
		e.takeCollars(s.book)
	}
	switch takerOrder, makerOrder := e.piece(taker.order), e.piece(maker.order); {
	case e.pastCollar(s.contra, maker):
		e.cancel(s.contra, makerOrder, 0, Collar)
	case taker.has(anySelfTrade) && maker.has(anySelfTrade) && e.sameFirm(taker, maker):
		e.preventSelfTrade(s, party{taker, took}, party{maker, made}, quantity, price)
	case e.overLimit(takerOrder, quantity, price):
		e.cancel(s, takerOrder, 0, OverLimit)
	case e.overLimit(makerOrder, quantity, price):
		e.cancel(s.contra, makerOrder, 0, OverLimit)
	default:
		e.lastMatch++
		s.book.recordSale(quantity, price)
		e.fill(s, party{taker, took}, maker, quantity, price)
		e.fill(s.contra, party{maker, made}, taker, quantity, price)
	}
}

// party is one side of a trade.
type party struct {
	*piece
	liquidity Liquidity
}

func (e *Engine) fill(s *side, p party, other *piece, quantity Quantity, price Price) {
	o := e.piece(p.order)
	if p.piece != o {
		e.noteIfLow(s, o, quantity)
	}
	e.shrink(s, p.piece, quantity)
	o.filled += quantity
	event := e.executed(o, quantity, price, p.liquidity)
	event.OtherAccount, event.OtherRef = other.account, other.ref
	if p.displayed() {
		event.ID, event.Shown, event.Display = p.shown, p.quantity, p.display.price()
	}
}

// executed reports a fill whose shares have left o, and ends o if it is done.
func (e *Engine) executed(o *piece, quantity Quantity, price Price, liquidity Liquidity) *Event {
	event := e.report(Executed, o)
	event.Quantity, event.Price, event.Liquidity, event.Match = quantity, price, liquidity, e.lastMatch
	surplus := (price - o.value).Times(quantity)
	if event.Open = e.account(o, surplus); event.Open > 0 {
		e.noteSurplus(o, surplus)
	}
	return event
}

// account charges o's account, ends o if nothing of it is open, and returns what is.
func (e *Engine) account(o *piece, charge Notional) Quantity {
	a := &e.accounts[o.account]
	a.credit.add(charge)
	open := e.here(o) + o.routed
	if open == 0 {
		e.end(a, o)
	}
	return open
}

// shrink takes shares from p, and p from the book if they were its last.
func (e *Engine) shrink(s *side, p *piece, quantity Quantity) {
	if p.quantity -= quantity; p.quantity > 0 || p.level == 0 {
		s.touched, s.stirred = max(s.touched, p.display), max(s.stirred, p.display)
		return
	}
	e.unlink(s, p)
	if !p.is(isOrder) {
		e.dropChild(p)
	}
}

// recordSale keeps the last trade of a round lot or more, (a)(2)(B)(i).
func (b *book) recordSale(quantity Quantity, price Price) {
	if quantity >= b.lot {
		b.lastSale = price
		b.unsettled = b.unsettled || b.classes()&marketClasses != 0 // their collar moves
	}
}
