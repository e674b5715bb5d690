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
	salt    uint64
}

const refRunBits = 10

func newOrderTable(arena *pool.Arena, orders int, salt uint64) orderTable {
	return orderTable{pool.Make[pieceID](arena, 1<<bits.Len(uint(orders)), pool.Dense), salt}
}

func (t *orderTable) bucket(account AccountID, ref Ref) *pieceID {
	run := uint64(account)<<32 | uint64(ref>>refRunBits)
	high, low := bits.Mul64(run^t.salt^0xa0761d6478bd642f, 0x9e3779b97f4a7c15)
	return &t.buckets[((high^low)>>24+uint64(ref))&uint64(len(t.buckets)-1)]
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

// list adds o to the table and to the front of its owner's list.
func (e *Engine) list(o *piece, owned *pieceID) {
	bucket := e.orders.bucket(o.account, o.ref)
	o.nextInBucket, *bucket = *bucket, o.id
	e.piece(*owned).prevOwned = o.id // the nil piece absorbs this in an empty list
	o.nextOwned, *owned = *owned, o.id
}

// unlist undoes list, and frees o.
func (e *Engine) unlist(o *piece, owned *pieceID) {
	link := e.orders.bucket(o.account, o.ref)
	for *link != o.id {
		link = &e.piece(*link).nextInBucket
	}
	*link = o.nextInBucket
	if o.prevOwned != 0 {
		owned = &e.piece(o.prevOwned).nextOwned
	}
	*owned = o.nextOwned
	e.piece(o.nextOwned).prevOwned = o.prevOwned
	e.pieces.give(o)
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
	e.list(o, e.ownedBy(o.account, o.symbol))
	e.used += slots(o.instructions)
	a.openOrders++
}

func (e *Engine) end(a *account, o *piece) {
	e.unlist(o, e.ownedBy(o.account, o.symbol))
	e.used -= slots(o.instructions)
	a.openOrders--
}

// here is the open quantity of o, less what is at the router.
func (e *Engine) here(o *piece) Quantity {
	if o.children[0] == 0 {
		return o.quantity
	}
	return o.quantity + e.onDisplay(o)
}
