package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// Market orders, which work at the NBO and trade only within a collar.

// marketCollar is the last price short of the collar around reference, or unlimited for none.
func (s *side) marketCollar(reference Price) key {
	if reference == 0 {
		return unlimited
	}
	return wideCollar.short(s, reference)
}

// commandCollar is the last price that a Market order may trade at in the command in hand.
func (s *side) commandCollar() key { return s.marketCollar(s.collarFrom) }

// takeCollars fixes the collars for the command in hand. It comes before any
// trade, so that a command's fills cannot move them. A side with no reference at
// all takes its collar from the first NBO that it finds.
func (sym *symbol) takeCollars(r *regime) {
	fresh := sym.collarsOf != r.command || r.quirks.Has(quirk.WalkingCollar)
	sym.collarsOf = r.command
	if last := sym.lastPrice(); fresh && last != 0 {
		sym.buys().collarFrom, sym.sells().collarFrom = last, last
		return
	}
	for i := range sym.sides {
		if s := &sym.sides[i]; fresh || s.collarFrom == 0 {
			s.collarFrom = priceOf(s.contra.protected())
		}
	}
}

func (s *side) priceMarket(atLimit prices) prices { return atLimit.heldTo(s.nbo, Pegged) }

func (s *side) marketUnfit(at prices) Reason {
	switch {
	case s.nbo == unlimited:
		return NoQuote
	case at.working > s.collar:
		return Collar
	}
	return 0
}

// pastCollar reports whether a resting Market order, priced in an earlier command,
// works beyond the collar of this one.
func (s *side) pastCollar(p *piece) bool {
	return p.Working() > s.commandCollar() && !s.regime.quirks.Has(quirk.WalkingCollar)
}
