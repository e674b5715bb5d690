package core

// Repricing first wakes the pieces that may have to move, and then moves them
// in entry order, in three passes.
type pass uint8

const (
	passFalling   pass = iota // other pieces whose working price falls, which clears the way
	passFollowers             // MPL, Market and pegged pieces
	passRest                  // the other pieces
	passes
)

// reprice moves the pieces whose prices have changed, and reports whether any did.
func (e *Engine) reprice(sym *symbol) (changed bool) {
	if sym.has(followerClasses) {
		sym.mark()
	}
	buys, sells := sym.buys(), sym.sells()
	buys.freeLockedOut(sells.TakeDeparted())
	sells.freeLockedOut(buys.TakeDeparted())
	// Waking a displayed level can free ALO orders of the other side.
	for buys.has(buys.mayMove) || sells.has(sells.mayMove) {
		e.wake(buys)
		e.wake(sells)
	}
	buys.mayMove, sells.mayMove = 0, 0
	if len(e.woken) == 0 {
		return false
	}
	woken := e.woken.drain()
	for pass := range passes {
		for _, item := range woken {
			// A piece that is no longer listed was cancelled with its order.
			if p := e.piece(item.id); p.is(isListed) && p.has(MPL|Market|Peg) == (pass == passFollowers) {
				changed = e.move(sym.side(p.side), p, pass) || changed
			}
		}
	}
	if e.config.Explain {
		e.explainMoved(sym, woken)
	}
	return changed
}

// freeLockedOut has the ALO buys looked at again if a displayed sell has gone, or will.
func (s *side) freeLockedOut(gone classSet) {
	if gone&priority2Classes != 0 {
		s.mayMove |= lockedOutClasses
	}
}

// move reprices a woken piece, or cancels its order, and reports whether it did either.
func (e *Engine) move(s *side, p *piece, pass pass) bool {
	if pass != passFalling {
		p.state &^= isListed
	}
	at := s.price(p, p.Displayed(), s.away)
	if pass == passFalling && at.working >= p.Working() || !s.mustLeave(p, at) {
		return false
	}
	if reason := s.unfit(p, at); reason != 0 {
		e.cancel(s, e.orderOf(p), 0, reason)
		return true
	}
	s.Unlink(&p.Piece)
	e.place(Repriced, s, p, at)
	return true
}

// mustLeave reports whether p cannot stay as it is, given that it belongs at.
func (s *side) mustLeave(p *piece, at prices) bool {
	return !p.isAt(at) || p.has(Market) && s.marketUnfit(at) != 0
}

// wake lists the pieces of the classes in mayMove that will move, or may once others have.
func (e *Engine) wake(s *side) {
	classes := s.mayMove & s.Classes() &^ waitingClasses
	s.mayMove = 0
	for c := range classes.Each {
		if !c.In(heldClasses) && s.TopIn(c) <= s.ceiling(c) {
			continue
		}
		for first := s.first(c); first != nil; {
			switch {
			case first.is(isListed):
			case s.levelMayMove(first):
				e.wakeLevel(s, first)
			case !c.In(heldClasses):
				// Pieces at their limits only fall, and the highest go first.
				first = nil
				continue
			case first.Working() >= s.away:
				// This level stands its ground, so all down to A do.
				first = s.atOrBelow(c, s.away-1)
				continue
			}
			first = s.levelBelow(first)
		}
	}
}

// ceiling is a price at or below which a piece of c that works at its limit stays put.
func (s *side) ceiling(c class) key {
	switch classTraits[c].kind {
	case kindShown:
		return s.band
	case kindHidden:
		return min(s.band, s.away)
	case kindMidpoint:
		return min(s.band, s.midpoint)
	}
	return nowhere - 1 // none is known
}

// levelMayMove answers for the level that p is first in. An ALO level may move
// if the sells that lock it out are woken themselves.
func (s *side) levelMayMove(p *piece) bool {
	if s.mustLeave(p, s.price(p, p.Displayed(), s.away)) {
		return true
	}
	limit := s.limit(p)
	return p.Class().In(lockedOutClasses) && p.Working() < min(limit, s.away) && !s.lockedOut(limit, isListed)
}

func (e *Engine) wakeLevel(s *side, first *piece) {
	s.contra.freeLockedOut(first.Class().Set())
	for p := first; !p.is(isListed); p = e.piece(p.NextInLevel()) {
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
	case e.orderOf(p).children[1] == p.ID():
		return 3*p.entry + 1
	}
	return 3 * p.entry
}
