package core

// midpointOf returns the midpoint for sells and for buys, each rounded to the
// less aggressive side. There is none unless the PBBO is two-sided and neither
// locked nor crossed, (d)(3)(B).
func midpointOf(bid, offer key) [2]key {
	if bid == nowhere || offer == nowhere || bid >= -offer {
		return [2]key{nowhere, nowhere}
	}
	sum := int64(bid) - int64(offer)
	return [2]key{key(-sum >> 1), key(sum >> 1)}
}

// priceMPL works an MPL order at the midpoint or its limit, (d)(3).
func (s *side) priceMPL(atLimit prices) prices {
	if s.midpoint == nowhere {
		return prices{nowhere, nowhere, NoMidpoint}
	}
	return atLimit.heldTo(s.midpoint, Midpoint)
}

// bar returns the lowest price at which an MPL-ALO sell is not blocked by the
// buys outside one order, (d)(3)(E)(ii), and the buy that sets it. A buy blocks
// what it crosses, and if displayed also what it locks.
func (e *Engine) bar(s *side, outside pieceID) (key, *piece) {
	bar, setter := nowhere, (*piece)(nil)
	for c := range (s.classes & rankedClasses).each {
		if s.ladders[c].top < bar {
			continue
		}
		p := e.first(s, c)
		for p != nil && p.order == outside {
			p = e.behind(p)
		}
		if p == nil {
			continue
		}
		height := p.working
		if p.displayed() {
			height++
		}
		if height > bar {
			bar, setter = height, p
		}
	}
	return bar, setter
}

// blocked reports whether maker is an MPL-ALO order that taker, of side s, must pass over.
func (e *Engine) blocked(s *side, taker, maker *piece) bool {
	if !maker.has(MPL) || !maker.has(ALO) {
		return false
	}
	bar, _ := e.bar(s, taker.order)
	return -maker.working < bar
}

// bestUnblocked returns the best MPL-ALO sell up to reach that is not blocked for taker, or nil.
func (e *Engine) bestUnblocked(s *side, taker *piece, reach key) *piece {
	var best *piece
	for c := range (s.contra.classes & mplALOClasses).each {
		if s.contra.ladders[c].top < -reach {
			continue
		}
		bar, _ := e.bar(s, taker.order)
		if p := e.atOrBelow(s.contra, c, -bar); p != nil && p.working >= -reach {
			best = better(best, p)
		}
	}
	return best
}
