package core

import "github.com/plinth-exchange/plinth/core/internal/book"

// protected returns the PBB: the better of the away bid and the own round-lot bid.
func (s *side) protected() key {
	if !s.QuoteHolds() {
		s.findProtected()
	}
	return s.pbb
}

func (s *side) findProtected() {
	lot, awayBid := book.Shares(s.symbol.lot), -s.contra.away
	pbb := s.RoundLot(displayedClasses, lot, awayBid)
	unpegged := pbb
	if s.has(pegClasses) && pbb > awayBid {
		unpegged = s.RoundLot(displayedClasses&^pegClasses, lot, awayBid)
	}
	s.KeepQuote(unpegged, awayBid)
	if pbb != s.pbb || unpegged != s.unpegged {
		s.pbb, s.unpegged, s.symbol.pbboMoved = pbb, unpegged, true
	}
}
