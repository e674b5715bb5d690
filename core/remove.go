package core

// The Non-Display Remove modifier, (d)(2)(B), (d)(3)(F) and (e)(1)(C): a
// priority 3 order that an ALO order locks trades with it, as the taker.

// remover returns the best sell that removes the arriving ALO order o, or nil.
func (s *side) remover(o *piece) *piece {
	sells := s.contra
	if -o.Working() > sells.away {
		return nil
	}
	var best *piece
	for c := range (sells.Classes() & ndrClasses).Each {
		// A displayed sell here blocks an MPL-ALO for all but itself, and is
		// first in its level if it is alone. So the first pieces are enough.
		if p := sells.firstAt(c, -o.Working()); p != nil && !sells.blocked(p, o) {
			best = better(best, p)
		}
	}
	return best
}

// removesLater reports whether the resting p removes a later sell that does not reach it.
func (s *side) removesLater(p *piece) bool {
	if p.Working() > s.away {
		return false
	}
	sells := s.contra
	for c := range (sells.Classes() & aloClasses).Each {
		if first := sells.firstAt(c, -p.Working()); first != nil {
			last := s.piece(first.PrevInLevel())
			if last.Time() > p.Time() && !sells.reaches(last, p) && !s.blocked(p, last) {
				return true
			}
		}
	}
	return false
}
