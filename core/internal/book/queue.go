package book

// Link puts p at the back of the level for its working price. Its time must be
// later than that of any piece linked before it in the symbol.
func (s *Side) Link(p *Piece, c Class, priority Priority) {
	p.class, p.priority = c, priority
	s.enqueue(p, false)
}

// Rest is Open and then Link, in one call. p is the piece that Next has named,
// and has its place set.
func (s *Side) Rest(p *Piece, name Name, shares Shares, c Class, priority Priority) {
	p.name, p.shares, p.class, p.priority = name, shares, c, priority
	s.enqueue(p, true)
}

// enqueue is one function for both, since a call costs as much as a step of it.
func (s *Side) enqueue(p *Piece, opens bool) {
	store, working := s.store, p.working
	if opens {
		store.claim(p, filed)
		store.file(p)
		store.own(p, store.list(p.name))
	}
	l := s.ladder(p.class)
	l.top, s.top, s.second = max(l.top, working), max(s.top, working), max(s.second, min(s.top, working))
	if working >= s.noticedFrom {
		s.notice(working, p.display > s.quoteRisesAbove)
	}
	if !l.window.covers(working) {
		s.enqueueOutside(p)
		return
	}
	at := l.window.find(store.ladders.slots, working)
	if at < fan {
		s.enqueueOutside(p)
		return
	}
	p.level = at
	if store.pieces.join(store.ladders.slots.at(at), p) && !store.ladders.nodes.mark(at) {
		s.classes |= p.class.Set()
		store.ladders.nodes.markAbove(at)
	}
}

func (s *Side) enqueueOutside(p *Piece) {
	p.level = s.openAndAim(p.class, p.working)
	s.store.pieces.join(s.store.ladders.slots.at(p.level), p)
}

// join adds p to the back of a level's ring, and reports whether the level is new.
func (pieces slots) join(head *ID, p *Piece) bool {
	id := p.id
	if *head == 0 {
		*head, p.next, p.prev = id, id, id
		return true
	}
	first := pieces.at(*head)
	p.next, p.prev, first.prev, pieces.at(first.prev).next = *head, first.prev, id, id
	return false
}

// Unlink takes p out of its level. It keeps its prices.
func (s *Side) Unlink(p *Piece) { s.dequeue(p, false) }

// Remove is Unlink and then End, in one call.
func (s *Side) Remove(p *Piece) { s.dequeue(p, true) }

func (s *Side) dequeue(p *Piece, ends bool) {
	store := s.store
	if ends {
		store.pieces.unfile(p, store.bucket(p.name))
		store.disown(p)
		store.EndPart(p)
	}
	working, top := p.working, s.top
	if working > s.second {
		top = s.second
	}
	s.top = top
	if working >= s.noticedFrom {
		s.notice(working, p.display >= s.quoteFallsFrom)
		s.departed |= p.class.Set()
	}
	at := p.level
	p.level = 0
	head := store.ladders.slots.at(at)
	if p.next != p.id {
		store.pieces.leave(head, p)
		return
	}
	*head = 0
	if !store.ladders.nodes.unmark(at) {
		s.unmarkAbove(p.class, at)
	}
}

// leave takes p out of a ring that has other pieces.
func (pieces slots) leave(head *ID, p *Piece) {
	next, prev := p.next, p.prev
	pieces.at(prev).next, pieces.at(next).prev = next, prev
	if *head == p.id {
		*head = next
	}
}

func (s *Side) unmarkAbove(c Class, at level) {
	if l := s.ladder(c); s.store.ladders.unmarkAbove(l, at) {
		l.top = noLevels
		s.classes &^= c.Set()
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
