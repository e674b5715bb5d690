package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// marketCollar is the last price short of the collar around reference, or unlimited for none.
func (s *side) marketCollar(reference Price) key {
	if reference == 0 {
		return unlimited
	}
	return wideCollar.short(s, reference)
}

// takeCollars fixes the collars for the command in hand. It comes before any
// trade, so that a command's fills cannot move them. A side with no reference at
// all takes its collar from the first NBO that it finds.
func (e *Engine) takeCollars(b *book) {
	fresh := b.collarsOf != e.commands || e.quirks.Has(quirk.WalkingCollar)
	b.collarsOf = e.commands
	for i := range b.sides {
		switch s := &b.sides[i]; {
		case fresh && b.lastPrice() != 0:
			s.commandCollar = s.marketCollar(b.lastPrice())
		case fresh || s.commandCollar == unlimited:
			s.commandCollar = s.marketCollar(e.protected(s.contra).price())
		}
	}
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
// behind.
func (e *Engine) restMarket(s *side, o *piece) {
	s.nbo = -e.protected(s.contra)
	s.suspects |= marketClasses
	e.rest(s, o, e.price(s, o, false, s.away))
}

// pastCollar reports whether a resting Market order, priced in an earlier command,
// works beyond the collar of this one.
func (e *Engine) pastCollar(s *side, p *piece) bool {
	return p.has(Market) && p.working > s.commandCollar && !e.quirks.Has(quirk.WalkingCollar)
}
