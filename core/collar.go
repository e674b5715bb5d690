package core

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
