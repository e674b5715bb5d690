package core

// The three passes of repricing.
const (
	passFalling = iota
	passFollowers
	passRest
	passes
)

// reprice moves the pieces whose prices have changed, and reports whether any did.
func (e *Engine) reprice(b *book) (changed bool) {
	if b.classes()&followerClasses != 0 {
		e.mark(b)
	}
	// Waking a displayed level can free ALO orders of the other side.
	for buys, sells := b.buys(), b.sells(); buys.suspects&buys.classes|sells.suspects&sells.classes != 0; {
		e.wake(buys)
		e.wake(sells)
	}
	b.buys().suspects, b.sells().suspects = 0, 0
	if len(e.woken) == 0 {
		return false
	}
	woken := e.woken.drain()
	for pass := range passes {
		for _, item := range woken {
			// A piece that is no longer listed was cancelled with its order.
			if p := e.piece(item.id); p.is(isListed) && p.has(MPL|Market|Peg) == (pass == passFollowers) {
				changed = e.move(b.side(p.side), p, pass) || changed
			}
		}
	}
	if e.config.Explain {
		e.explainMoved(b, woken)
	}
	return changed
}

func (e *Engine) move(s *side, p *piece, pass int) bool {
	if pass != passFalling {
		p.state &^= isListed
	}
	at := e.price(s, p, p.displayed(), s.away)
	if pass == passFalling && at.working >= p.working || !s.moves(p, at) {
		return false
	}
	if reason := s.unfit(p, at); reason != 0 {
		e.cancel(s, e.piece(p.order), 0, reason)
		return true
	}
	e.unlink(s, p)
	e.place(Repriced, s, p, at)
	return true
}

// moves reports whether p cannot stay as it is, given that it belongs at.
func (s *side) moves(p *piece, at prices) bool {
	return !p.isAt(at) || p.has(Market) && s.marketUnfit(at) != 0
}

// wake lists the pieces of the suspect classes that will move, or may once others have.
func (e *Engine) wake(s *side) {
	suspects := s.suspects & s.classes &^ (1 << classWaiting)
	s.suspects = 0
	for c := range suspects.each {
		if c.in(rankedClasses&^heldClasses) && s.ladders[c].top <= s.ceiling(c) {
			continue
		}
		for first := e.first(s, c); first != nil; {
			switch {
			case first.is(isListed):
			case e.mayMove(s, first):
				e.wakeLevel(s, first)
			case !c.in(heldClasses):
				// Pieces at their limits only fall, and the highest go first.
				first = nil
				continue
			case first.working >= s.away:
				// This level stands its ground, so all down to A do.
				first = e.atOrBelow(s, c, s.away-1)
				continue
			}
			first = e.levelBelow(first)
		}
	}
}

// ceiling is a price at or below which a piece of c that works at its limit stays put.
func (s *side) ceiling(c class) key {
	switch c - c%manners {
	case kindShown:
		return s.band
	case kindHidden:
		return min(s.band, s.away)
	case kindMidpoint:
		return min(s.band, s.midpoint)
	}
	return nowhere
}

func (e *Engine) mayMove(s *side, p *piece) bool {
	if s.moves(p, e.price(s, p, p.displayed(), s.away)) {
		return true
	}
	limit := s.limit(p)
	return p.class.in(lockedOutClasses) && p.working < min(limit, s.away) && !e.lockedOut(s, limit, isListed)
}

func (e *Engine) wakeLevel(s *side, first *piece) {
	if first.class.in(priority2Classes) {
		s.contra.suspects |= lockedOutClasses
	}
	for p := first; !p.is(isListed); p = e.piece(p.next) {
		p.state |= isListed
		e.woken.add(p, e.entryTurn(p))
	}
}

// entryTurn sorts pieces by their order's arrival, and within an order the
// children, oldest first, before the reserve.
func (e *Engine) entryTurn(p *piece) sequence {
	switch {
	case p.is(isOrder):
		return 3*p.entry + 2
	case e.piece(p.order).children[1] == p.id:
		return 3*p.entry + 1
	}
	return 3 * p.entry
}
