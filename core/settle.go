package core

// settleIfNeeded ends every command that touches a book.
func (e *Engine) settleIfNeeded(b *book) {
	b.changed = true
	if b.unsettled || b.sides[0].stirred >= b.sides[0].calmBelow || b.sides[1].stirred >= b.sides[1].calmBelow {
		e.settle(b)
	}
}

// settle refills, reprices and crosses until a whole round changes nothing.
func (e *Engine) settle(b *book) {
	if b.halted {
		return
	}
	buys, sells := b.buys(), b.sells()
	for {
		changed := len(e.low) > 0 && e.refill(b)
		changed = e.reprice(b) || changed
		// An arriving order has taken all that it can, so resting pieces can
		// trade only if something moved, or an MPL-ALO was blocked or freed.
		if changed || b.unsettled || buys.stirredMPLALO() || sells.stirredMPLALO() {
			b.unsettled = false
			changed = e.cross(b) || changed
		}
		buys.stirred, sells.stirred = nowhere, nowhere
		if !changed {
			break
		}
	}
	buys.calm()
	sells.calm()
}

// stirredMPLALO reports whether a piece that came or went may lock or cross an MPL-ALO sell.
func (s *side) stirredMPLALO() bool {
	return s.contra.classes&mplALOClasses != 0 && s.stirred >= -s.contra.topOf(mplALOClasses)
}

// calm works out below which price pieces of a settled book can come and go
// without effect: they set no PBB that others follow, block no MPL-ALO and lock
// out no ALO.
func (s *side) calm() {
	s.calmBelow = unlimited
	switch classes := s.book.classes(); {
	case classes&marketClasses != 0:
		s.calmBelow = nowhere // the next command has a collar of its own
	case classes&followerClasses != 0:
		s.calmBelow = s.unpegged
	}
	if s.contra.classes&(mplALOClasses|lockedOutClasses) != 0 {
		s.calmBelow = min(s.calmBelow, -s.contra.topOf(mplALOClasses|lockedOutClasses)-s.tick)
	}
}

// topOf is top for some classes.
func (s *side) topOf(some classSet) key {
	top := nowhere
	for c := range (s.classes & some).each {
		top = max(top, s.ladders[c].top)
	}
	return top
}
