package core

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/core/internal/ladder"
)

// pieceID is an index into the pool. 0 is none.
type pieceID = ladder.Head

type pieceState uint8

const (
	isOrder       pieceState = 1 << iota // else a child, a route or free
	isWaiting                            // outside the book, for its session or an auction
	isEarly                              // its first session has not begun
	isListed                             // in a batch of the command in hand
	hasSurplus                           // Engine.surplus has a figure for it
	hasDecrements                        // so has Engine.decrements
)

// piece is what rests in the book. An order is its own only piece, except that
// a Reserve order is its reserve, and has displayed children. A route is kept
// in a piece too. It fills two cache lines exactly.
type piece struct {
	id         pieceID
	next, prev pieceID      // around its level, in working time order
	level      ladder.Level // 0 while in no ladder

	side       Side
	class      class
	state      pieceState
	pendingWhy Reason
	symbol     SymbolID
	account    AccountID
	ref        Ref

	quantity                Quantity
	value                   Price // of one share, for credit
	working, display, limit key
	instructions            Instructions
	order                   pieceID // its own id, in an order

	time  sequence // working time
	entry sequence // the order's arrival
	shown OrderID  // the number that it is displayed under, or first will be

	// The rest is used only in an order.

	nextInBucket         pieceID
	nextOwned, prevOwned pieceID
	filled, show         Quantity
	memo                 [12]byte
	children             [2]pieceID // oldest first
	routed, pending      Quantity   // at the router, and of those to be cancelled
}

func (p *piece) has(some Instructions) bool { return p.instructions&some != 0 }

func (p *piece) is(state pieceState) bool { return p.state&state != 0 }

func (p *piece) displayed() bool { return p.display != nowhere }

// displays reports whether p is displayed when it rests.
func (p *piece) displays() bool {
	return !p.has(Hidden|MPL|Market|Reserve) || !p.is(isOrder)
}

func (p *piece) outranks(other *piece) bool {
	if p.working != other.working {
		return p.working > other.working
	}
	if mine, theirs := p.class.priority(), other.class.priority(); mine != theirs {
		return mine < theirs
	}
	return p.time < other.time
}

type piecePool struct {
	all   []piece
	free  pieceID // linked through next, newest first: that one is in cache
	fresh pieceID // the highest ever used
}

// take returns a piece that is in no ladder and has no children or routed
// shares, as that is how pieces end. The caller sets its other fields. The
// count of open orders keeps the pool from running out.
func (pool *piecePool) take() *piece {
	id := pool.free
	if id == 0 {
		pool.fresh++
		id = pool.fresh
	}
	p := &pool.all[id]
	pool.free, p.id, p.order = p.next, id, id
	return p
}

// takeBlank is take with the other fields cleared.
func (pool *piecePool) takeBlank() *piece {
	p := pool.take()
	id := p.id
	*p = piece{}
	p.id, p.order, p.working, p.display = id, id, nowhere, nowhere
	return p
}

// give frees p. Its fields other than state can be read until the next take.
func (pool *piecePool) give(p *piece) {
	p.state, p.next, pool.free = 0, pool.free, p.id
}

func (e *Engine) piece(id pieceID) *piece { return &e.pieces.all[id] }

// pieceOrNil is piece for an id that may be 0.
func (e *Engine) pieceOrNil(id pieceID) *piece {
	if id == 0 {
		return nil
	}
	return e.piece(id)
}

// eachOrder visits the open orders in no useful order, but in that of memory.
func (e *Engine) eachOrder(yield func(*piece) bool) {
	for id := pieceID(1); id <= e.pieces.fresh; id++ {
		if o := e.piece(id); o.is(isOrder) && !yield(o) {
			return
		}
	}
}

// batch is a list of pieces to be handled in an order other than that in which
// they were found. Its capacity is that of the pool.
type batch []batched

type batched struct {
	turn   sequence
	id     pieceID
	symbol SymbolID
}

func (b *batch) add(p *piece, turn sequence) { *b = append(*b, batched{turn, p.id, p.symbol}) }

// drain empties b, and returns what it held by symbol and then by turn. The
// result lasts until the next add.
func (b *batch) drain() []batched {
	all := *b
	*b = all[:0]
	if len(all) > 1 {
		slices.SortFunc(all, func(x, y batched) int {
			if x.symbol != y.symbol {
				return int(x.symbol) - int(y.symbol)
			}
			return cmp.Compare(x.turn, y.turn)
		})
	}
	return all
}

// stillOpen returns the order that was added with its entry as its turn, or
// nil if it has ended since.
func (e *Engine) stillOpen(item batched) *piece {
	if o := e.piece(item.id); o.is(isOrder) && o.entry == item.turn {
		return o
	}
	return nil
}
