package book

// Side queues the buys or the sells of one symbol. It must not move after Init.
type Side struct {
	store *Store
	Grid
	// top is at or above the working price of every piece, and the top of every
	// ladder. Best lowers it.
	top Key
	watch
	// classes has exactly those with a piece.
	classes ClassSet
	// emptied has those that have lost a level since TakeEmptied.
	emptied ClassSet
	ladders [MaxClasses]ladder
}

// Init makes an empty side. Its Grid may change only while it is empty.
func (s *Side) Init(store *Store) {
	*s = Side{store: store, top: Nowhere, watch: newWatch()}
	for c := range s.ladders {
		s.ladders[c].top = noLevels
	}
}

// Classes has those with a piece.
func (s *Side) Classes() ClassSet { return s.classes }

// TakeEmptied returns the classes that have lost a level since it was last called.
func (s *Side) TakeEmptied() ClassSet {
	emptied := s.emptied
	s.emptied = 0
	return emptied
}

func (s *Side) ladder(c Class) *ladder { return &s.ladders[c%MaxClasses] }

// rungIn is the place of k in the ladder of c.
func (s *Side) rungIn(c Class, k Key) rung {
	if c.In(s.store.offGrid) {
		return rung(k) ^ 1<<31
	}
	return s.rung(k)
}

// Link puts p at the back of the level for its working price. Its time must be
// later than that of any piece linked before it in the symbol.
func (s *Side) Link(p *Piece, c Class, priority Priority) {
	store, l := s.store, s.ladder(c)
	r := s.rungIn(c, p.working)
	at := store.ladders.open(l.root, r)
	if at == 0 {
		store.ladders.addLeaf(l, r)
		s.Link(p, c, priority)
		return
	}
	p.level, p.class, p.priority = at, c, priority
	if id, head := p.id, &store.ladders.slots[at]; *head == 0 {
		*head, p.next, p.prev = id, id, id
	} else {
		first := store.pieces.at(*head)
		p.next, p.prev = *head, first.prev
		store.pieces.at(first.prev).next = id
		first.prev = id
	}
	if p.working > l.top {
		l.top, l.best, s.top = p.working, at, max(s.top, p.working)
		s.classes |= c.Set()
	}
	if p.working >= s.noticedFrom {
		s.notice(p.working, p.display > s.quoteRisesAbove)
	}
}

// Unlink takes p out of its level. It keeps its prices.
func (s *Side) Unlink(p *Piece) {
	if p.working >= s.noticedFrom {
		s.notice(p.working, p.display >= s.quoteFallsFrom)
	}
	store, at := s.store, p.level
	p.level = 0
	if next, prev := p.next, p.prev; next != p.id {
		store.pieces.at(prev).next, store.pieces.at(next).prev = next, prev
		if head := &store.ladders.slots[at]; *head == p.id {
			*head = next
		}
		return
	}
	s.emptied |= p.class.Set()
	if store.ladders.close(at) {
		if l := s.ladder(p.class); store.ladders.closeLeaf(l, nodeID(at/fan)) {
			l.top, l.best = noLevels, 0
			s.classes &^= p.class.Set()
		}
	}
}

// Shrink takes shares from p, linked or not. It keeps its rank, or is unlinked if they were its last.
func (s *Side) Shrink(p *Piece, shares Shares) {
	p.shares -= shares
	switch {
	case p.level == 0:
	case p.shares == 0:
		s.Unlink(p)
	case p.display >= s.quoteFallsFrom:
		s.ForgetQuote()
	}
}
