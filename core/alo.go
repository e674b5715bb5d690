package core

// priceALO keeps an ALO piece from moving into a lock with a displayed order, (e)(2)(B)(i).
func (e *Engine) priceALO(s *side, limit key, at prices) prices {
	if at.working == limit && e.lockedOut(s, limit, 0) {
		at.working, at.reason = s.below(limit), DisplayedLock
		at.display = min(at.display, at.working)
	}
	return at
}

// lockedOut reports whether a priority 2 sell is displayed at limit. It
// overlooks levels whose pieces have one of the states in ignore.
func (e *Engine) lockedOut(s *side, limit key, ignore pieceState) bool {
	if s.contra.top < -limit {
		return false
	}
	for c := range (s.contra.classes & priority2Classes).each {
		if p := e.at(s.contra, c, -limit); p != nil && !p.is(ignore) {
			return true
		}
	}
	return false
}

// reach is the highest price at which p would take, working at working.
func (s *side) reach(p *piece, working, away key) key {
	switch {
	case !p.has(ALO):
	case !p.has(MPL):
		working = s.limit(p) - 1 // (e)(2)(A): only with price improvement
	case s.book.spec.Edition < Edition202407:
		working--
	default:
		working -= s.mpv(working) // (d)(3)(E)(i)
	}
	return min(working, away)
}
