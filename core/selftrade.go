package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Self-trade prevention.

// party is one side of a trade.
type party struct {
	*piece
	liquidity Liquidity
}

// isSelfTrade reports whether both orders ask for prevention, and are of one firm.
func (e *Engine) isSelfTrade(p, q *piece) bool {
	return p.has(anySelfTrade) && q.has(anySelfTrade) && e.sameFirm(p.account(), q.account())
}

func (e *Engine) sameFirm(one, other AccountID) bool {
	firm := e.accounts[one].spec.Firm
	return one == other || firm != "" && firm == e.accounts[other].spec.Firm
}

// preventSelfTrade cancels shares in place of a trade, as the taker's mode says.
func (e *Engine) preventSelfTrade(taker, maker party, prevented Quantity, price Price) {
	takerOrder, makerOrder := e.orderOf(taker.piece), e.orderOf(maker.piece)
	cancel := func(p party, o *piece, keep Quantity, reason Reason) {
		event := e.cancel(e.sideOf(o), o, keep, reason)
		event.Volume, event.Price, event.Liquidity = Volume(prevented), price, p.liquidity
		if reason == SelfTradeDecrement && event.Open > 0 {
			e.noteDecrement(o, event.Quantity)
		}
	}
	switch {
	case taker.has(Decrement):
		takerHere, makerHere := e.here(takerOrder), e.here(makerOrder)
		smaller := min(takerHere, makerHere)
		cancel(taker, takerOrder, takerHere+takerOrder.routed-smaller, SelfTradeDecrement)
		cancel(maker, makerOrder, makerHere+makerOrder.routed-smaller, SelfTradeDecrement)
	case taker.has(CancelBoth):
		cancel(taker, takerOrder, 0, SelfTradeBoth)
		cancel(maker, makerOrder, 0, SelfTradeBoth)
	default:
		reason := SelfTradeOldest
		if taker.has(CancelNewest) {
			reason = SelfTradeNewest
		}
		if e.isNewer(taker.piece, maker.piece) == (reason == SelfTradeNewest) {
			cancel(taker, takerOrder, 0, reason)
		} else {
			cancel(maker, makerOrder, 0, reason)
		}
	}
}

// decremented is what Decrement has taken from o and the orders that it replaced,
// if its account counts that in the total of a Replace.
func (e *Engine) decremented(o *piece) Quantity {
	if o.is(hasDecrements) && e.accounts[o.account()].spec.NasdaqOUCH {
		return e.rare.decrements[o.ID()]
	}
	return 0
}

// noteDecrement leaves out other accounts, whose replacements can then take the plain path.
func (e *Engine) noteDecrement(o *piece, quantity Quantity) {
	if quantity > 0 && e.accounts[o.account()].spec.NasdaqOUCH {
		e.rare.decrements[o.ID()] = e.decremented(o) + quantity
		o.state |= hasDecrements
	}
}

// isNewer reports whether p is the newer of two pieces: the arriving one, which
// is in no level yet, else the one with the later working time.
func (e *Engine) isNewer(p, other *piece) bool {
	if e.quirks.Has(quirk.NewestByEntry) {
		return p.entry > other.entry
	}
	return !p.Linked() || other.Linked() && p.Time() > other.Time()
}
