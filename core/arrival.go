package core

// arrive lets order o take what it reaches, and rests or cancels what is left.
// All its shares here are in o itself, and the marks that it needs are taken.
// A sweep ignores the away quote, as an arriving ISO does, (e)(3).
func (e *Engine) arrive(s *side, o *piece, sweep bool) {
	away := s.away
	if sweep {
		away = unlimited
	}
	at := e.price(s, o, !o.has(Hidden|MPL|Market), away)
	reach := nowhere
	switch {
	case o.has(Market):
		e.takeCollars(s.book)
		s.collar = s.commandCollar
		reach = min(away, s.band, s.collar)
	case at.working != nowhere:
		reach = s.reach(o, at.working, away)
	}
	e.take(s, o, reach, away)
	if o.has(routable) && !sweep && o.quantity > 0 && e.routeOnArrival(s, o) {
		e.arrive(s, o, true)
		return
	}
	if o.has(ALO) && at.working != nowhere && s.contra.classes&ndrClasses != 0 {
		e.beRemoved(s, o, at.working)
	}
	switch {
	case o.has(IOC):
		if o.is(isOrder) {
			e.cancel(s, o, 0, Unfilled)
		}
	case o.quantity == 0:
	case o.has(Market):
		e.restMarket(s, o)
	default:
		e.rest(s, o, at)
	}
}

// take trades o with every sell up to reach, in rank order.
func (e *Engine) take(s *side, o *piece, reach, away key) {
	for o.quantity > 0 {
		maker := e.target(s, o, reach)
		if e.config.Explain {
			e.explainPassing(s, o, o.limit, reach, away, maker)
		}
		if maker == nil {
			return
		}
		e.trade(s, o, maker)
	}
}

// target returns the best-ranked sell up to reach that is not blocked for taker, or nil.
func (e *Engine) target(s *side, taker *piece, reach key) *piece {
	if s.contra.top < -reach {
		return nil
	}
	best := e.best(s.contra, ^mplALOClasses, -reach)
	if s.contra.classes&mplALOClasses == 0 {
		return best
	}
	if best != nil {
		reach = -best.working
	}
	return better(best, e.bestUnblocked(s, taker, reach))
}

// beRemoved lets the sells that remove the arriving ALO order o do so.
func (e *Engine) beRemoved(s *side, o *piece, working key) {
	o.working = working
	for o.quantity > 0 {
		taker := e.remover(s, o)
		if taker == nil {
			return
		}
		e.trade(s.contra, taker, o)
	}
}

// rest puts what is left of an arriving order into the book.
func (e *Engine) rest(s *side, o *piece, at prices) {
	switch reason := s.unfit(o, at); {
	case reason != 0:
		e.cancel(s, o, 0, reason)
	case o.has(Reserve):
		e.restReserve(s, o, at)
	default:
		e.place(Rested, s, o, at)
	}
}

// wait keeps o outside the book if it cannot trade yet, and reports whether it did.
func (e *Engine) wait(s *side, o *piece) bool {
	reason := s.waitReason(o)
	if reason != 0 {
		o.state |= isWaiting
		e.auctionPending = true
		e.place(Rested, s, o, prices{nowhere, nowhere, reason})
	}
	return reason != 0
}

func (s *side) waitReason(o *piece) Reason {
	switch {
	case o.is(isEarly):
		return AwaitsSession
	case s.book.halted:
		return SymbolHalted
	case o.has(auctionOnly):
		return AwaitsAuction
	}
	return 0
}

// arriveAgain brings in an order that was accepted earlier, with extra shares
// that have come back to it. An ISO's sweep is stale by now.
func (e *Engine) arriveAgain(s *side, o *piece, extra Quantity) {
	e.withdraw(s, o)
	o.quantity += extra
	if e.wait(s, o) {
		return
	}
	if reason := e.markFor(s, o.instructions); reason != 0 {
		e.cancel(s, o, 0, reason)
		return
	}
	e.arrive(s, o, false)
}
