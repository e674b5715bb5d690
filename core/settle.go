package core

// settleIfNeeded ends every command that touches a book.
func (e *Engine) settleIfNeeded(b *book) {
	b.changed = true
	if b.unsettled || (b.sides[0].classes|b.sides[1].classes)&restlessClasses != 0 {
		e.settle(b)
	}
}

// settle refills, reprices and crosses until a whole round changes nothing.
func (e *Engine) settle(b *book) {
	if b.halted {
		return
	}
	for {
		changed := len(e.low) > 0 && e.refill(b)
		changed = e.reprice(b) || changed
		// An arriving order has taken all that it can, so resting pieces can
		// trade only if something moved, or an MPL-ALO was blocked or freed.
		if changed || b.unsettled || b.mplALOMeets() {
			b.unsettled = false
			changed = e.cross(b) || changed
		}
		if !changed {
			return
		}
	}
}

// mplALOMeets reports whether an MPL-ALO may be within anyone's reach, or have anyone within its own.
func (b *book) mplALOMeets() bool {
	for i := range b.sides {
		s := &b.sides[i]
		for c := range (s.classes & mplALOClasses).each {
			if s.near(s.ladders[c].top) {
				return true
			}
		}
	}
	return false
}

// near reports whether a piece that works at k may reach a sell, or be reached
// by one. An ALO piece that is held back reaches almost a tick past its price.
func (s *side) near(k key) bool {
	return int64(k)+int64(s.contra.top)+int64(s.tick) > 0
}
