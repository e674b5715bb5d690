package core

import "github.com/plinth-exchange/plinth/core/internal/ladder"

// book is one symbol.
type book struct {
	id     SymbolID
	halted bool
	// unsettled says that pieces may move or trade for a cause other than an
	// order coming or going.
	unsettled bool
	// changed says that imbalance may be out of date.
	changed bool
	pending bool // an auction was, when imbalance was last worked out
	// quoteMoved says that the marks are older than the sides' protected prices.
	quoteMoved bool
	protects   bool
	lot        Quantity

	lastSale, priorClose, closingPrice Price
	// collarsOf is the command for which the sides' collars were taken.
	collarsOf uint64

	sides [2]side // sells, buys

	spec      SymbolSpec
	imbalance imbalance // as last published
}

// side is the buys or the sells of a book. Its prices are keys.
type side struct {
	book   *book
	contra *side
	grid
	sign key
	// From $1.00 up, the rung of a price is firstRung plus its signed ticks.
	firstRung ladder.Rung

	away key // A: the away offer
	band key // the upper band

	// top is at or above the best working price. A cancel leaves it too high
	// rather than look for the next best; the next search corrects it.
	// At most one piece works above second, so when that one goes, as a new
	// best order mostly does, top can fall back at once.
	top, second key
	// touched is the best display price at which anything has changed since
	// protected was worked out.
	touched key
	// stirred is the best working price at which a piece has come or gone since
	// the book settled. Under calmBelow, that leaves it settled.
	stirred, calmBelow key

	classes  classSet // those that have pieces
	suspects classSet // those whose pieces may have to move

	protected, unpegged key      // the PBB, with and without pegged orders
	awaySize            Quantity // not yet routed to
	// routedBefore is the number of the last route that was sent before the away quote came.
	routedBefore Ref
	// commandCollar is the last price that a Market order may trade at in the command in hand.
	commandCollar key
	marks

	ladders [classCount]classLadder
}

type classLadder struct {
	ladder.Ladder
	top key // as side.top
	// sought is where the last search of a level for a taker ended.
	sought pieceID
}

func newBook(id SymbolID) *book {
	b := &book{id: id}
	for i, sign := range [2]key{-1, 1} {
		s := &b.sides[i]
		*s = side{book: b, contra: &b.sides[1-i], sign: sign, top: nowhere, second: nowhere, stirred: nowhere, calmBelow: unlimited}
		for c := range s.ladders {
			s.ladders[c].top = nowhere
		}
	}
	b.setQuote(Quote{})
	b.setBands(Bands{})
	return b
}

func (b *book) buys() *side  { return &b.sides[1] }
func (b *book) sells() *side { return &b.sides[0] }

// side is written so that it compiles without a branch: sides come at random.
func (b *book) side(s Side) *side {
	i := 0
	if s == Buy {
		i = 1
	}
	return &b.sides[i]
}

func (b *book) classes() classSet { return b.sides[0].classes | b.sides[1].classes }

// book returns nil for an unknown symbol.
func (e *Engine) book(id SymbolID) *book {
	if int(id) < len(e.books) {
		return e.books[id]
	}
	return nil
}

func (e *Engine) sideOf(p *piece) *side { return e.books[p.symbol].side(p.side) }

func (s *side) key(p Price) key { return key(p) * s.sign }

// bound is key for a price where 0 means none.
func (s *side) bound(p Price) key {
	if p == 0 {
		return unlimited
	}
	return s.key(p)
}

// limit is L: the limit of p, held to the band (Rule 7.11(a)(5)).
func (s *side) limit(p *piece) key { return min(p.limit, s.band) }
