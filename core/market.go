package core

import "cmp"

// marketCollar is the last price short of a Market order's collar.
func (s *side) marketCollar(nbo key) key {
	reference := cmp.Or(s.book.lastPrice(), nbo.price())
	if reference == 0 {
		return unlimited
	}
	return wideCollar.short(s, reference)
}

// marketValue is what a share of a Market order counts for against limits: the
// top of its collar for buys and sells alike, or 0 with nothing to go by.
func (e *Engine) marketValue(s *side) Price {
	return s.book.buys().marketCollar(e.protected(s.contra)).price()
}

func (s *side) marketUnfit(at prices) Reason {
	switch {
	case s.nbo == unlimited:
		return NoQuote
	case at.working > s.collar:
		return Collar
	}
	return 0
}

// restMarket rests what is left of a Market order at the NBO that it has left
// behind. The collar is still that of its arrival: its own trades must not move it.
func (e *Engine) restMarket(s *side, o *piece) {
	s.nbo = -e.protected(s.contra)
	s.suspects |= marketClasses
	e.rest(s, o, e.price(s, o, false, s.away))
}
