package book

// Top is at or above the working price of every piece.
func (s *Side) Top() Key { return s.top }

// TopIn is Top for one class. It is below Nowhere if the class has no piece.
func (s *Side) TopIn(c Class) Key { return s.ladder(c).top }

// TopOf is Top for some classes.
func (s *Side) TopOf(some ClassSet) Key {
	top := Nowhere
	for c := range (s.classes & some).Each {
		top = max(top, s.ladder(c).top)
	}
	return top
}

// First returns the best piece of c, which must have one. TopIn is then exact.
func (s *Side) First(c Class) ID {
	store, l := s.store, s.ladder(c)
	if id := store.ladders.head(l.best); id != 0 && store.pieces.at(id).working == l.top {
		return id
	}
	l.best = store.ladders.highestUnder(l.root)
	id := store.ladders.head(l.best)
	l.top = store.pieces.at(id).working
	return id
}

// Best returns the best-ranked piece of some classes that works at or above floor, or 0.
func (s *Side) Best(some ClassSet, floor Key) ID {
	if only := Commonest.Set(); s.classes == only && some&only != 0 {
		id := s.First(Commonest)
		s.top, s.second = s.TopIn(Commonest), min(s.second, s.TopIn(Commonest))
		if s.top < floor {
			return 0
		}
		return id
	}
	// Which classes reach floor is hard to foretell, so this loop has no branch on it.
	top, reaching := Nowhere, ClassSet(0)
	for c := range s.classes.Each {
		bound := s.ladder(c).top
		reaching |= ClassSet(uint64(int64(floor)-1-int64(bound))>>63) << (c % MaxClasses)
		top = max(top, bound)
	}
	s.top, s.second = min(s.top, top), min(s.second, top)
	var best ID
	for c := range (reaching & some).Each {
		id := s.First(c)
		if p := s.store.pieces.at(id); p.working >= floor && (best == 0 || p.Outranks(s.store.pieces.at(best))) {
			best = id
		}
	}
	return best
}

// AtOrBelow returns the best piece of c that works no higher than k, or 0.
func (s *Side) AtOrBelow(c Class, k Key) ID {
	ladders := &s.store.ladders
	return ladders.head(ladders.atOrBelow(s.ladder(c).root, s.rungIn(c, k)))
}

// At returns the first piece of c that works at k, or 0.
func (s *Side) At(c Class, k Key) ID {
	if s.TopIn(c) < k {
		return 0
	}
	if id := s.AtOrBelow(c, k); id != 0 && s.store.pieces.at(id).working == k {
		return id
	}
	return 0
}

// LevelBelow returns the first piece of the next level of p's class, or 0.
func (s *Side) LevelBelow(p *Piece) ID {
	ladders := &s.store.ladders
	return ladders.head(ladders.below(p.level))
}

// Behind returns the next piece of p's class in rank order, or 0.
func (s *Side) Behind(p *Piece) ID {
	if p.next == s.store.ladders.head(p.level) {
		return s.LevelBelow(p)
	}
	return p.next
}

// NextInLevel is the piece behind p in its level. After the last comes the first.
func (p *Piece) NextInLevel() ID { return p.next }

// PrevInLevel is the piece ahead of p in its level. Before the first comes the last.
func (p *Piece) PrevInLevel() ID { return p.prev }

// FirstOfTail returns the earliest piece of first's level that is in its tail, or 0
// if it has none. The tail is a run of pieces that reaches the back of the level,
// and does not have first. Each search resumes where the last one ended.
func (s *Side) FirstOfTail(first *Piece, inTail func(ID) bool) ID {
	pieces, id := s.store.pieces, first.prev
	if !inTail(id) {
		return 0
	}
	sought := &s.ladder(first.class).sought
	if pieces.at(*sought).level == first.level {
		id = *sought
	}
	for !inTail(id) {
		id = pieces.at(id).next
	}
	for inTail(pieces.at(id).prev) {
		id = pieces.at(id).prev
	}
	*sought = pieces.at(id).prev
	return id
}

// HasEarlier reports whether a piece of c that works from low to high has a time before this one.
func (s *Side) HasEarlier(c Class, low, high Key, time Time) bool {
	root := s.ladder(c).root
	search := timeSearch{low: s.rungIn(c, low-1) + 1, high: s.rungIn(c, high), time: time, pieces: s.store.pieces}
	return root != 0 && search.low <= search.high && s.store.ladders.earlier(root, &search)
}

// MaxQuoteClasses is the most that RoundLot can take without allocating.
const MaxQuoteClasses = 32

// RoundLot returns the best display price at which the pieces of some classes add
// up to a lot, or floor if that is better. In each of the classes, the
// order of working prices must be that of display prices.
func (s *Side) RoundLot(some ClassSet, lot Shares, floor Key) Key {
	var room [MaxQuoteClasses]ID
	pieces, fronts := s.store.pieces, room[:0]
	for c := range (s.classes & some).Each {
		if s.TopIn(c) > floor {
			fronts = append(fronts, s.First(c))
		}
	}
	for {
		best, price := -1, floor
		for i, id := range fronts {
			if display := pieces.at(id).display; id != 0 && display > price {
				best, price = i, display
			}
		}
		if best < 0 {
			return floor
		}
		p := pieces.at(fronts[best])
		lot -= p.shares
		if lot <= 0 {
			return price
		}
		fronts[best] = s.Behind(p)
	}
}
