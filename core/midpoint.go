package core

// Mid-Point Liquidity orders, (d)(3).

// midpointOf returns the midpoint for sells and for buys, each rounded to the
// less aggressive side. There is none unless the PBBO is two-sided and neither
// locked nor crossed, (d)(3)(B).
func midpointOf(bid, offer key) (sells, buys key) {
	if bid == nowhere || offer == nowhere || bid >= -offer {
		return nowhere, nowhere
	}
	sum := int64(bid) - int64(offer)
	return key(-sum >> 1), key(sum >> 1)
}

// priceMPL works an MPL order at the midpoint or its limit.
func (s *side) priceMPL(atLimit prices) prices {
	if s.midpoint == nowhere {
		return prices{nowhere, nowhere, NoMidpoint}
	}
	return atLimit.heldTo(s.midpoint, Midpoint)
}

// blockedBelow returns the lowest price at which an MPL-ALO sell is not blocked by
// the buys outside one order, (d)(3)(E)(ii), and the buy that sets it. A buy blocks
// what it crosses, and if displayed also what it locks.
func (s *side) blockedBelow(outside pieceID) (price key, blocker *piece) {
	price = nowhere
	for c := range (s.Classes() & rankedClasses).Each {
		if s.TopIn(c) < price {
			continue
		}
		p := s.first(c)
		for p != nil && p.Order() == outside {
			p = s.behind(p)
		}
		if p == nil {
			continue
		}
		height := p.Working()
		if p.Displayed() {
			height++
		}
		if height > price {
			price, blocker = height, p
		}
	}
	return price, blocker
}

// blocked reports whether maker is an MPL-ALO sell that taker must pass over.
func (s *side) blocked(taker, maker *piece) bool {
	if !maker.has(MPL) || !maker.has(ALO) {
		return false
	}
	free, _ := s.blockedBelow(taker.Order())
	return -maker.Working() < free
}

// bestUnblocked returns the best MPL-ALO sell up to reach that is not blocked for taker, or nil.
func (s *side) bestUnblocked(taker *piece, reach key) *piece {
	var best *piece
	sells := s.contra
	for c := range (sells.Classes() & mplALOClasses).Each {
		if sells.TopIn(c) < -reach {
			continue
		}
		free, _ := s.blockedBelow(taker.Order())
		if p := sells.atOrBelow(c, -free); p != nil && p.Working() >= -reach {
			best = better(best, p)
		}
	}
	return best
}
