package core

// prices is where a piece belongs, and why that is not simply its limit.
type prices struct {
	working, display key
	reason           Reason
}

func (p *piece) isAt(at prices) bool { return p.working == at.working && p.display == at.display }

// price prices p, on arrival and while it rests. away is A, or unlimited for an
// order that may ignore it.
func (e *Engine) price(s *side, p *piece, displays bool, away key) prices {
	limit := s.limit(p)
	at := prices{working: limit, display: nowhere}
	if limit < p.limit {
		at.reason = PriceBand
	}
	switch {
	case p.has(MPL):
		return s.priceMPL(at)
	case p.has(Market):
		return at.heldTo(s.nbo, Pegged)
	case p.has(Peg):
		return e.pricePeg(s, p, displays, at)
	case p.display >= away:
		// (e)(1)(A)(ii)(c): the other market came to this order.
		at = at.heldTo(p.display, StandsGround)
		at.display = at.working
		return at
	}
	// (e)(1)(A)(ii)(a), (d)(2)(A)
	at = at.heldTo(away, AwayQuote)
	if displays {
		at.display = limit
		if limit >= away {
			at.display, at.reason = s.below(away), AwayQuote
		}
	}
	if p.has(ALO) && !p.isAt(at) {
		return e.priceALO(s, limit, at)
	}
	return at
}

// heldTo lowers the working price to ceiling.
func (at prices) heldTo(ceiling key, reason Reason) prices {
	if ceiling < at.working {
		at.working, at.reason = ceiling, reason
	}
	return at
}

// unfit says why p cannot rest at these prices, or gives 0.
func (s *side) unfit(p *piece, at prices) Reason {
	switch {
	case p.has(Market):
		return s.marketUnfit(at)
	case at.working != nowhere && !at.working.inRange():
		return at.reason
	case at.display == nowhere:
		return 0
	case !at.display.inRange(), p.has(NoReprice) && at.display != p.limit: // (e)(1)(A)(i)
		return at.reason
	}
	return 0
}

// place links p at these prices with a new working time, and reports it.
func (e *Engine) place(kind EventKind, s *side, p *piece, at prices) {
	event := e.report(kind, p)
	if p.displayed() {
		event.OldID = p.shown
		if p.display != at.display {
			p.shown = 0
		}
	}
	p.working, p.display, p.time = at.working, at.display, e.tick()
	e.link(s, p, s.classify(p))
	event.Quantity, event.Price, event.Reason = p.quantity, at.working.price(), at.reason
	if p.displayed() {
		if p.shown == 0 {
			p.shown = e.nextShown()
		}
		event.Display, event.ID, event.Shown = at.display.price(), p.shown, p.quantity
	}
}
