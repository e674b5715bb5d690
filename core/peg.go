package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Primary Pegged orders, which follow the PBB that other orders set.

// pegPrice is the PBB without pegged orders, or nowhere if that PBBO is locked or crossed.
func (s *side) pegPrice() key {
	if s.unpegged >= -s.contra.unpegged {
		return nowhere
	}
	return s.unpegged
}

// pricePeg prices a piece of a pegged order. With no peg it holds its price,
// except that only a displayed piece may stand its ground.
func (s *side) pricePeg(p *piece, displays bool, atLimit prices) prices {
	at := atLimit.heldTo(s.peg, Pegged)
	if s.peg == nowhere {
		at = atLimit.heldTo(p.Working(), AwayQuote)
	}
	if displays {
		at.display = at.working
	} else if !s.regime.quirks.Has(quirk.ReserveThroughAway) {
		at = at.heldTo(s.away, AwayQuote)
	}
	return at
}

// belowAway is the best price that can be displayed without locking the away quote.
func (s *side) belowAway() key {
	if s.away == unlimited {
		return unlimited
	}
	return s.Below(s.away)
}
