package core

// marks are the prices that MPL, Market and pegged orders follow. They are
// taken once for an arrival or a round of repricing, and then stay as they are.
type marks struct {
	midpoint key // or nowhere
	peg      key // or nowhere
	nbo      key // or unlimited
	collar   key // the last price that a Market order may trade at
}

// protected returns the PBB: the better of the away bid and the own bid.
func (e *Engine) protected(s *side) key {
	if s.touched >= s.unpegged {
		e.findProtected(s)
	}
	return s.protected
}

func (e *Engine) findProtected(s *side) {
	protected := e.roundLotAbove(s, displayedClasses, -s.contra.away)
	unpegged := protected
	if s.classes&pegClasses != 0 && protected > -s.contra.away {
		unpegged = e.roundLotAbove(s, displayedClasses&^pegClasses, -s.contra.away)
	}
	if s.touched = nowhere; protected != s.protected || unpegged != s.unpegged {
		s.protected, s.unpegged, s.book.quoteMoved = protected, unpegged, true
	}
}

// roundLotAbove returns the best display price at which the pieces of some
// classes add up to a round lot, or floor if that is better.
func (e *Engine) roundLotAbove(s *side, some classSet, floor key) key {
	var room [kindHidden]*piece
	fronts := room[:0]
	for c := range (s.classes & some).each {
		if s.ladders[c].top > floor {
			fronts = append(fronts, e.first(s, c))
		}
	}
	for need := s.book.lot; ; {
		var best **piece
		for i, p := range fronts {
			if p != nil && p.display > floor && (best == nil || p.display > (*best).display) {
				best = &fronts[i]
			}
		}
		if best == nil {
			return floor
		}
		if need -= (*best).quantity; need <= 0 {
			return (*best).display
		}
		*best = e.behind(*best)
	}
}

// mark takes the marks of both sides, and flags the classes whose mark has moved.
func (e *Engine) mark(b *book) {
	bid, offer := e.protected(b.buys()), e.protected(b.sells())
	if !b.quoteMoved && b.classes()&marketClasses == 0 {
		return
	}
	b.quoteMoved = false
	midpoint := midpointOf(bid, offer)
	for i := range b.sides {
		s := &b.sides[i]
		now := marks{midpoint: midpoint[i], peg: s.pegPrice(), nbo: -s.contra.protected, collar: s.collar}
		if s.classes&marketClasses != 0 {
			e.takeCollars(b)
			now.collar = s.commandCollar
		}
		if now != s.marks {
			s.marks = now
			s.suspects |= followerClasses
		}
	}
}

// markFor takes the marks if an arriving order needs them, and says if it
// cannot do without one that is missing.
func (e *Engine) markFor(s *side, in Instructions) Reason {
	if !in.has(MPL | Market | Peg) {
		return 0
	}
	e.mark(s.book)
	switch {
	case in.has(MPL) && in.has(IOC) && s.midpoint == nowhere:
		return NoMidpoint // (d)(3)(D)
	case in.has(Market) && s.nbo == unlimited, in.has(Peg) && s.peg == nowhere:
		return NoQuote
	}
	return 0
}
