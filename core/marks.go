package core

// mark takes the marks of both sides. Where one has changed, its followers may move.
func (sym *symbol) mark() {
	buys, sells := sym.buys(), sym.sells()
	bid, offer := buys.protected(), sells.protected()
	if !sym.pbboMoved && !sym.has(marketClasses) {
		return
	}
	sym.pbboMoved = false
	forSells, forBuys := midpointOf(bid, offer)
	sells.mark(forSells)
	buys.mark(forBuys)
}

func (s *side) mark(midpoint key) {
	now := marks{midpoint: midpoint, peg: s.pegPrice(), nbo: -s.contra.pbb, collar: s.collar}
	if s.has(marketClasses) {
		s.symbol.takeCollars(s.regime)
		now.collar = s.commandCollar()
	}
	if now != s.marks {
		s.marks = now
		s.mayMove |= followerClasses
	}
}

// markFor takes the marks if an arriving order needs them, and says if it
// cannot do without one that is missing.
func (s *side) markFor(in Instructions) Reason {
	if !in.has(MPL | Market | Peg) {
		return 0
	}
	s.symbol.mark()
	switch {
	case in.has(MPL) && in.has(IOC) && s.midpoint == nowhere:
		return NoMidpoint // (d)(3)(D)
	case in.has(Market) && s.nbo == unlimited, in.has(Peg) && s.peg == nowhere:
		return NoQuote
	}
	return 0
}
