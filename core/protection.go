package core

// beyondProtection reports whether a limit fails Limit Order Price Protection, (a)(2)(B).
func (e *Engine) beyondProtection(s *side, limit key) bool {
	// The reference is no lower than this, and nearly every limit is well
	// inside the narrowest collar around it.
	lowest := min(s.away, -s.contra.top)
	if s.away == unlimited {
		lowest = min(lowest, s.bound(s.book.lastPrice()))
	}
	if limit-max(key(wideCollar.Floor), max(lowest, -lowest)/64) < lowest {
		return false
	}
	reference := e.protectionReference(s)
	return reference != 0 && limit > wideCollar.short(s, reference)
}

// protectionReference returns 0 if there is none.
func (e *Engine) protectionReference(s *side) Price {
	b := s.book
	if nbo := e.protected(s.contra); nbo != nowhere {
		return nbo.price()
	}
	if e.session != Core || b.spec.Edition < Edition202402 {
		return 0
	}
	return b.lastPrice()
}

// lastPrice is the last sale, else the prior close, else 0.
func (b *book) lastPrice() Price {
	if b.lastSale != 0 {
		return b.lastSale
	}
	return b.priorClose
}

// width is the collar around reference, in units of 1/wholeShare of a Price, so that it is exact.
func (c CollarSpec) width(reference Price) int64 {
	share := c.Above50
	switch {
	case reference <= 25*Dollar:
		share = c.UpTo25
	case reference <= 50*Dollar:
		share = c.UpTo50
	}
	return max(int64(c.Floor)*wholeShare, int64(reference)*int64(share))
}

// short is the most aggressive price that stops short of the collar.
func (c CollarSpec) short(s *side, reference Price) key {
	return s.advance(reference, (c.width(reference)-1)/wholeShare)
}

// within is the most aggressive price that is at most the collar.
func (c CollarSpec) within(s *side, reference Price) key {
	return s.advance(reference, c.width(reference)/wholeShare)
}

// advance moves a price the aggressive way, at most to the end of the range.
func (s *side) advance(from Price, by int64) key {
	end := max(s.key(MinPrice), s.key(MaxPrice))
	return key(min(int64(s.key(from))+by, int64(end)))
}
