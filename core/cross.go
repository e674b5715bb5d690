package core

import "github.com/plinth-exchange/plinth/core/internal/ladder"

// cross trades resting pieces until none can take, and reports whether any did.
func (e *Engine) cross(b *book) (traded bool) {
	for {
		taker := e.nextTaker(b)
		if taker == nil {
			return traded
		}
		s := b.side(taker.side)
		maker := e.restingTarget(s, taker)
		if e.config.Explain {
			e.explainPassing(s, taker, taker.working, s.restingReach(taker), s.away, maker)
		}
		e.trade(s, taker, maker)
		traded = true
	}
}

// near reports whether a piece that works at k may reach a sell, or be reached
// by one. A locked-out ALO reaches midpoints up to a tick past its price.
func (s *side) near(k key) bool {
	if classes := s.book.classes(); classes&lockedOutClasses != 0 && classes&midpointClasses != 0 {
		return int64(k)+int64(s.contra.top)+int64(s.tick) > 0
	}
	return k >= -s.contra.top
}

// nextTaker chooses between the two sides' best takers.
func (e *Engine) nextTaker(b *book) *piece {
	s := b.buys()
	if !s.near(s.top) {
		return nil
	}
	// A side's best piece is never outranked. If it can take, a rival matters
	// only down to its target, so a deep cross is not searched for each trade.
	var taker, worstRival *piece
	for range b.sides {
		best := e.best(s, rankedClasses, nowhere)
		if best == nil || !s.near(best.working) {
			return nil
		}
		if e.canTake(s, best) {
			taker, worstRival = best, e.restingTarget(s, best)
			break
		}
		s = s.contra
	}
	if taker == nil {
		taker = e.bestTaker(s, nil)
	}
	rival := e.bestTaker(s.contra, worstRival)
	switch {
	case rival == nil:
		return taker
	case taker == nil:
		return rival
	}
	outranked := e.restingTarget(s.contra, rival).outranks(taker)
	if outranked == e.restingTarget(s, taker).outranks(rival) {
		outranked = rival.time < taker.time
	}
	if outranked {
		return rival
	}
	return taker
}

func (s *side) restingReach(p *piece) key { return s.reach(p, p.working, s.away) }

// restingTarget is the best sell that p reaches. Whatever p can take, it reaches.
func (e *Engine) restingTarget(s *side, p *piece) *piece { return e.target(s, p, s.restingReach(p)) }

// reaches reports whether the resting p, of side s, reaches the resting maker.
func (e *Engine) reaches(s *side, p, maker *piece) bool {
	return -maker.working <= s.restingReach(p) && !e.blocked(s, p, maker)
}

// bestTaker returns the best-ranked piece that can take, or nil. It looks no
// lower than worst, unless that is nil.
func (e *Engine) bestTaker(s *side, worst *piece) (taker *piece) {
	good := func(p *piece) bool { return worst == nil || !worst.outranks(p) }
	for c := range (s.classes & rankedClasses).each {
		floor := -s.contra.top
		if c.in(lockedOutClasses) {
			floor -= s.tick - 1
		}
		if s.ladders[c].top < floor {
			continue
		}
		for first := e.first(s, c); first != nil && first.working >= floor && good(first); first = e.levelBelow(first) {
			p := first
			if !e.canTake(s, p) {
				if p.next == p.id || !good(e.piece(p.next)) {
					continue
				}
				p = e.laterTaker(s, first)
			}
			if p != nil {
				if good(p) {
					taker, worst = p, p
				}
				break
			}
		}
	}
	// The order that blocks an MPL-ALO for all others may take it itself, and
	// is the one exception to a level's pieces being alike.
	if s.contra.classes&mplALOClasses != 0 {
		if _, setter := e.bar(s, 0); setter != nil {
			o := e.piece(setter.order)
			for _, id := range [...]pieceID{o.id, o.children[0], o.children[1]} {
				if p := e.piece(id); p.level != 0 && good(p) && e.canTake(s, p) {
					taker, worst = p, p
				}
			}
		}
	}
	return taker
}

// laterTaker returns the earliest taker of a level whose first piece cannot
// take, or nil. The others can only by being later than a sell, so the takers
// are the level's tail. The search resumes where the last one ended.
func (e *Engine) laterTaker(s *side, first *piece) *piece {
	p := e.piece(first.prev)
	if !e.canTake(s, p) {
		return nil
	}
	sought := &s.ladders[first.class%classCount].sought
	if e.piece(*sought).level == first.level {
		p = e.piece(*sought)
	}
	for !e.canTake(s, p) {
		p = e.piece(p.next)
	}
	for e.canTake(s, e.piece(p.prev)) {
		p = e.piece(p.prev)
	}
	*sought = p.prev
	return p
}

// canTake reports whether the resting p can take some sell.
func (e *Engine) canTake(s *side, p *piece) bool {
	reach := s.restingReach(p)
	switch {
	case s.contra.top < -reach:
		return false
	case p.class.in(mplALOClasses):
		return e.mplALOCanTake(s, p, reach)
	}
	return e.reachesEarlier(s, p, reach) || p.class.in(ndrClasses) && e.removesLater(s, p)
}

func (e *Engine) reachesEarlier(s *side, p *piece, reach key) bool {
	sells := s.contra
	timeOf := func(id pieceID) uint64 { return uint64(e.piece(id).time) }
	for c := range (sells.classes & rankedClasses).each {
		l := &sells.ladders[c]
		if l.top < -reach {
			continue
		}
		search := ladder.Search{Low: sells.rungIn(c, -reach-1) + 1, High: sells.rungIn(c, l.top), Time: uint64(p.time)}
		if c.in(mplALOClasses) {
			bar, _ := e.bar(s, p.order)
			search.High = sells.rungIn(c, -bar)
		}
		if e.levels.Earlier(l.Ladder, search, timeOf) {
			return true
		}
	}
	return false
}

// mplALOCanTake: an MPL-ALO takes any sell that it reaches, unless that sell is
// later and will take it. The walk is short, as two such sells block each
// other. MPL orders never cross, so none of the sells is an MPL-ALO.
func (e *Engine) mplALOCanTake(s *side, p *piece, reach key) bool {
	sells := s.contra
	for c := range (sells.classes & rankedClasses).each {
		if sells.ladders[c].top < -reach {
			continue
		}
		for sell := e.first(sells, c); sell != nil && sell.working >= -reach; sell = e.behind(sell) {
			if sell.time < p.time || !e.reaches(sells, sell, p) {
				return true
			}
		}
	}
	return false
}
