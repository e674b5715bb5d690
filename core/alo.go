package core

// Add Liquidity Only orders, (e)(2). An ALO order is priced as any other by
// pricing.go, and then held one MPV back if its limit would lock a displayed sell.
// It is repriced, by reprice.go, when such a sell goes or the away quote moves.

// priceALO keeps an ALO piece from moving into a lock with a displayed order, (e)(2)(B)(i).
func (s *side) priceALO(limit key, at prices) prices {
	if at.working == limit && s.lockedOut(limit, 0) {
		at.working, at.reason = s.Below(limit), DisplayedLock
		at.display = min(at.display, at.working)
	}
	return at
}

// lockedOut reports whether a priority 2 sell is displayed at limit. It
// overlooks levels whose pieces have one of the states in ignore.
func (s *side) lockedOut(limit key, ignore pieceState) bool {
	sells := s.contra
	if sells.Top() < -limit {
		return false
	}
	for c := range (sells.Classes() & priority2Classes).Each {
		if p := sells.firstAt(c, -limit); p != nil && !p.is(ignore) {
			return true
		}
	}
	return false
}

// reachAsALO is the highest price at which the ALO piece p would take, working at working.
func (s *side) reachAsALO(p *piece, working key) key {
	switch {
	case !p.has(MPL):
		return s.limit(p) - 1 // (e)(2)(A): only with price improvement
	case s.symbol.spec.Edition < Edition202407:
		return working - 1
	}
	return working - s.MPV(working) // (d)(3)(E)(i)
}
