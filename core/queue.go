package core

import "github.com/plinth-exchange/plinth/core/internal/ladder"

// rungIn is the place of k in the ladder of c. Only a midpoint can be off the grid.
func (s *side) rungIn(c class, k key) ladder.Rung {
	if c >= kindMidpoint {
		return ladder.Rung(k) ^ 1<<31
	}
	return s.rung(k)
}

// link puts p at the back of its level. Its prices and working time are set.
func (e *Engine) link(s *side, p *piece, c class) {
	l := &s.ladders[c%classCount]
	level, head := e.levels.Open(&l.Ladder, s.rungIn(c, p.working))
	p.class, p.level = c, level
	s.raise(l, c, p.working, p.display)
	e.join(head, p)
	if s.stirred = max(s.stirred, p.working); c.in(restlessClasses) {
		s.calmBelow = nowhere // it has to be worked out again
	}
}

// raise notes that l, the ladder of c, has a piece at these prices.
func (s *side) raise(l *classLadder, c class, working, display key) {
	s.second = max(s.second, min(s.top, working))
	l.top, s.top, s.touched = max(l.top, working), max(s.top, working), max(s.touched, display)
	s.classes |= 1 << (c % classCount)
}

// drop notes that a piece with these prices has gone.
func (s *side) drop(working, display key) {
	top := s.top
	if working > s.second {
		top = s.second
	}
	s.top, s.touched = top, max(s.touched, display)
}

// lower notes that l, the ladder of c, is empty.
func (s *side) lower(l *classLadder, c class) {
	l.top = nowhere
	s.classes &^= 1 << (c % classCount)
}

// join adds p to the back of the ring of a level.
func (e *Engine) join(head *pieceID, p *piece) {
	id, first := p.id, *head
	if first == 0 {
		*head, p.next, p.prev = id, id, id
		return
	}
	all := e.pieces.all
	last := all[first].prev
	p.next, p.prev, all[last].next, all[first].prev = first, last, id, id
}

// leave takes p out of the ring of a level that has other pieces.
func (e *Engine) leave(p *piece) {
	all := e.pieces.all
	all[p.prev].next, all[p.next].prev = p.next, p.prev
	if head := e.levels.Head(p.level); *head == p.id {
		*head = p.next
	}
}

// unlink takes p out of its level.
func (e *Engine) unlink(s *side, p *piece) {
	s.drop(p.working, p.display)
	s.stirred = max(s.stirred, p.working)
	if p.next != p.id {
		e.leave(p)
	} else {
		if l := &s.ladders[p.class%classCount]; e.levels.Close(&l.Ladder, p.level) {
			s.lower(l, p.class)
		}
		if p.class.in(priority2Classes) {
			s.contra.suspects |= lockedOutClasses
		}
	}
	p.level = 0
}

// first returns the best piece of c, which must have one.
func (e *Engine) first(s *side, c class) *piece {
	l := &s.ladders[c%classCount]
	p := e.piece(e.levels.Best(l.Ladder))
	l.top = p.working
	return p
}

// atOrBelow returns the best piece of c that works no higher than k, or nil.
func (e *Engine) atOrBelow(s *side, c class, k key) *piece {
	return e.pieceOrNil(e.levels.AtOrBelow(s.ladders[c%classCount].Ladder, s.rungIn(c, k)))
}

// at returns the first piece of c that works at k, or nil.
func (e *Engine) at(s *side, c class, k key) *piece {
	if s.ladders[c%classCount].top < k {
		return nil
	}
	if p := e.atOrBelow(s, c, k); p != nil && p.working == k {
		return p
	}
	return nil
}

// levelBelow returns the first piece of the next level of p's class, or nil.
func (e *Engine) levelBelow(p *piece) *piece { return e.pieceOrNil(e.levels.Below(p.level)) }

// behind returns the next piece of p's class in rank order, or nil.
func (e *Engine) behind(p *piece) *piece {
	if p.next == *e.levels.Head(p.level) {
		return e.levelBelow(p)
	}
	return e.piece(p.next)
}

// eachPiece visits the pieces of some classes. The book must not change meanwhile.
func (e *Engine) eachPiece(s *side, some classSet, visit func(*piece)) {
	for c := range (s.classes & some).each {
		for p := e.first(s, c); p != nil; p = e.behind(p) {
			visit(p)
		}
	}
}

// best returns the best-ranked piece of some classes that works at or above
// floor, or nil.
func (e *Engine) best(s *side, some classSet, floor key) *piece {
	var best *piece
	top := nowhere
	for c := range (s.classes & rankedClasses).each {
		l := &s.ladders[c]
		if l.top >= floor && c.in(some) {
			if p := e.first(s, c); p.working >= floor && (best == nil || p.outranks(best)) {
				best, floor = p, p.working
			}
		}
		top = max(top, l.top)
	}
	s.top, s.second = min(s.top, top), min(s.second, top)
	return best
}

// better returns the better ranked of two pieces, either of which may be nil.
func better(p, q *piece) *piece {
	if p == nil || q != nil && q.outranks(p) {
		return q
	}
	return p
}
