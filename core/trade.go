package core

// trade matches taker, of side s, with maker once, at the maker's working price,
// or else cancels shares of one or both.
func (e *Engine) trade(s *side, taker, maker *piece) {
	quantity, price := min(taker.quantity(), maker.quantity()), priceOf(maker.Working())
	took, made := Took, MadeHidden
	switch {
	case maker.has(MPL):
		took, made = TookMidpoint, MadeMidpoint
	case maker.Displayed():
		made = MadeDisplayed
	}
	if s.symbol.collarsOf != e.command {
		s.symbol.takeCollars(&e.regime)
	}
	switch takerOrder, makerOrder := e.orderOf(taker), e.orderOf(maker); {
	case maker.has(Market) && s.contra.pastCollar(maker):
		e.cancel(s.contra, makerOrder, 0, Collar)
	case e.isSelfTrade(taker, maker):
		e.preventSelfTrade(party{taker, took}, party{maker, made}, quantity, price)
	case e.overLimit(takerOrder, quantity, price):
		e.cancel(s, takerOrder, 0, OverLimit)
	case e.overLimit(makerOrder, quantity, price):
		e.cancel(s.contra, makerOrder, 0, OverLimit)
	default:
		e.lastMatch++
		s.symbol.recordSale(quantity, price)
		e.fill(s, party{taker, took}, maker, quantity, price)
		e.fill(s.contra, party{maker, made}, taker, quantity, price)
	}
}

func (e *Engine) fill(s *side, p party, other *piece, quantity Quantity, price Price) {
	o := e.orderOf(p.piece)
	if p.piece != o {
		e.noteIfLow(s, o, quantity)
	}
	e.shrink(s, p.piece, quantity)
	o.filled += quantity
	event := e.executed(o, quantity, price, p.liquidity)
	event.OtherAccount, event.OtherRef = other.account(), other.ref()
	if p.Displayed() {
		event.ID, event.Shown, event.Display = p.shown, p.quantity(), priceOf(p.Display())
	}
}

// executed reports a fill whose shares have left o, and ends o if it is done.
func (e *Engine) executed(o *piece, quantity Quantity, price Price, liquidity Liquidity) *Event {
	event := e.report(Executed, o)
	event.Quantity, event.Price, event.Liquidity, event.Match = quantity, price, liquidity, e.lastMatch
	surplus := (price - o.value).Times(quantity)
	event.Open = e.charge(o, surplus)
	if event.Open > 0 {
		e.noteSurplus(o, surplus)
	}
	return event
}
