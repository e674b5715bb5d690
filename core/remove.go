package core

// The Non-Display Remove modifier, (d)(2)(B), (d)(3)(F) and (e)(1)(C): a
// priority 3 order that an ALO order locks trades with it, as the taker.

// remover returns the best sell that removes the arriving ALO order o, or nil.
func (e *Engine) remover(s *side, o *piece) *piece {
	sells := s.contra
	if -o.working > sells.away {
		return nil
	}
	var best *piece
	for c := range (sells.classes & ndrClasses).each {
		// A displayed sell here blocks an MPL-ALO for all but itself, and is
		// first in its level if it is alone. So the first pieces are enough.
		if p := e.at(sells, c, -o.working); p != nil && !e.blocked(sells, p, o) {
			best = better(best, p)
		}
	}
	return best
}

// removesLater reports whether the resting p removes a later sell that does not reach it.
func (e *Engine) removesLater(s *side, p *piece) bool {
	if p.working > s.away {
		return false
	}
	for c := range (s.contra.classes & aloClasses).each {
		if first := e.at(s.contra, c, -p.working); first != nil {
			last := e.piece(first.prev)
			if last.time > p.time && !e.reaches(s.contra, last, p) && !e.blocked(s, p, last) {
				return true
			}
		}
	}
	return false
}
