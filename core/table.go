package core

import (
	"math/bits"

	"github.com/plinth-exchange/plinth/core/internal/pool"
)

// orderTable finds an order by account and ref. Refs rise, so a run of them
// shares a stretch of buckets, and new orders stay in cache. The runs are
// scattered by a keyed hash, so old or far-flung refs cost no more than in any
// hash table.
type orderTable struct {
	buckets []pieceID
	mask    uint64
	salt    uint64 // odd
}

const refRunBits = 10

func newOrderTable(arena *pool.Arena, orders int, salt uint64) orderTable {
	const golden = 0x9e3779b97f4a7c15 // spreads runs evenly when there is no salt
	size := 1 << bits.Len(uint(orders-1))
	return orderTable{pool.Make[pieceID](arena, size, pool.Dense), uint64(size - 1), golden ^ salt*golden<<1}
}

func (t *orderTable) bucket(account AccountID, ref Ref) *pieceID {
	run := uint64(account)<<32 | uint64(ref>>refRunBits)
	return &t.buckets[(run*t.salt>>32+uint64(ref))&t.mask]
}

// find returns nil for an order that is not open.
func (e *Engine) find(account AccountID, ref Ref) *piece {
	for id := *e.orders.bucket(account, ref); id != 0; {
		o := e.piece(id)
		if o.ref == ref && o.account == account {
			return o
		}
		id = o.nextInBucket
	}
	return nil
}

// file adds o to the table, and unfile takes it out.
func (e *Engine) file(o *piece) {
	bucket := e.orders.bucket(o.account, o.ref)
	o.nextInBucket, *bucket = *bucket, o.id
}

func (e *Engine) unfile(o *piece) {
	link := e.orders.bucket(o.account, o.ref)
	for *link != o.id {
		link = &e.pieces.all[*link].nextInBucket
	}
	*link = o.nextInBucket
}

// own adds o to the front of a list, and disown takes it out. The nil piece
// absorbs the writes at the list's end.
func (e *Engine) own(o *piece, list *pieceID) {
	e.piece(*list).prevOwned = o.id
	o.nextOwned, o.prevOwned, *list = *list, 0, o.id
}

func (e *Engine) disown(o *piece, list *pieceID) {
	if o.prevOwned != 0 {
		list = &e.piece(o.prevOwned).nextOwned
	}
	*list = o.nextOwned
	e.piece(o.nextOwned).prevOwned = o.prevOwned
}

func (e *Engine) ownedBy(account AccountID, symbol SymbolID) *pieceID {
	return &e.owned[int(account)*e.config.MaxSymbols+int(symbol)-1]
}

// slots is how much of the pool an order may come to need.
func slots(in Instructions) int {
	if in.has(Reserve) {
		return 3
	}
	return 1
}

// open starts the life of order o, and end ends it.
func (e *Engine) open(a *account, o *piece) {
	e.file(o)
	e.own(o, e.ownedBy(o.account, o.symbol))
	e.used += slots(o.instructions)
	a.openOrders++
	if o.instructions.floats() {
		a.floatingOrders++
	}
}

func (e *Engine) end(a *account, o *piece) {
	e.unfile(o)
	e.disown(o, e.ownedBy(o.account, o.symbol))
	e.pieces.give(o)
	e.used -= slots(o.instructions)
	a.openOrders--
	if o.instructions.floats() {
		a.floatingOrders--
	}
}

// here is the open quantity of o, less what is at the router.
func (e *Engine) here(o *piece) Quantity {
	if o.children[0] == 0 {
		return o.quantity
	}
	return o.quantity + e.onDisplay(o)
}
