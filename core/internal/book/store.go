package book

import (
	"math/bits"

	"github.com/plinth-exchange/plinth/core/internal/pool"
)

// Config sizes a store.
type Config struct {
	// Orders is about how many are open at most. It sizes the table of names.
	Orders int
	// Accounts and Symbols are above any that a Name has.
	Accounts, Symbols int
	// Salt keys the table of names.
	Salt uint64
	// OffGrid has the classes whose pieces may work between ticks, or nowhere.
	OffGrid ClassSet
}

// Store has the pieces and levels of any number of sides. It must not move once
// a side has it.
type Store struct {
	pieces slots
	// free starts the chain of pieces that have ended, newest first: that one is
	// in cache. Every piece up to highest is either in the chain or open.
	free, highest ID

	// buckets finds an order by account and ref. Refs rise, so a run of them
	// shares a stretch of buckets, and new orders stay in cache. The runs are
	// scattered by a keyed hash, so old or far-flung refs cost no more than in
	// any hash table.
	buckets Array[ID]
	mask    uint32
	salt    uint64 // odd

	// owned starts the list of each account's orders in each symbol.
	owned   Array[ID]
	symbols uint32

	offGrid ClassSet
	ladders ladderPool
}

// MaxPieces is the most that a store can address.
const MaxPieces = maxLevels

// Init makes a store of the caller's pieces, each of which has a Piece as its
// first field. The caller keeps the number that are open below len(pieces).
func Init[T any](s *Store, arena *pool.Arena, pieces []T, front func(*T) *Piece, config Config) {
	const golden = 0x9e3779b97f4a7c15 // spreads runs evenly when there is no salt
	buckets := 1 << bits.Len(uint(config.Orders-1))
	*s = Store{
		pieces:  newSlots(pieces, front),
		buckets: NewArray(pool.Make[ID](arena, buckets, pool.Dense)),
		mask:    uint32(buckets - 1),
		salt:    golden ^ config.Salt*golden<<1,
		owned:   NewArray(pool.Make[ID](arena, config.Accounts*config.Symbols, pool.Sparse)),
		symbols: uint32(config.Symbols),
		offGrid: config.OffGrid,
	}
	s.ladders.init(arena, len(pieces))
}

// Touch faults in the tables of a new store, and the levels that so many pieces ordinarily need.
func (s *Store) Touch(pieces int) {
	pool.Touch(s.buckets[:s.mask+1])
	pool.Touch(s.ladders.nodes[1:ordinaryNodes(pieces)])
	pool.Touch(s.ladders.slots[:ordinaryNodes(pieces)*fan])
}

// Populate is Touch while another thread may be using the store. It also covers
// the first symbols of the accounts up to a number.
func (s *Store) Populate(pieces, accounts int) {
	pool.Populate(s.buckets[:s.mask+1])
	pool.Populate(s.ladders.nodes[:ordinaryNodes(pieces)])
	pool.Populate(s.ladders.slots[:ordinaryNodes(pieces)*fan])
	for account := 1; account <= accounts; account++ {
		pool.Populate(s.owned[account*int(s.symbols):][:1])
	}
}

// Highest is the highest ID that was ever open.
func (s *Store) Highest() ID { return s.highest }

// Next is the ID that the next piece to be opened will have.
func (s *Store) Next() ID {
	if s.free == 0 {
		s.highest++
		s.free = s.highest
		s.pieces.at(s.free).id = s.free
	}
	return s.free
}

func (s *Store) take() *Piece {
	p := s.pieces.at(s.Next())
	s.free = p.nextInBucket
	return p
}

// Open starts an order, which Find and FirstOwned then lead to.
func (s *Store) Open(name Name, shares Shares) ID {
	p := s.take()
	id := p.id
	p.name, p.shares, p.Order, p.life = name, shares, id, filed
	bucket := s.bucket(name.Account, name.Ref)
	p.nextInBucket, *bucket = *bucket, id
	// Piece 0 absorbs the write for an empty list.
	list := s.list(name)
	first := *list
	s.pieces.at(first).prevOwned = id
	p.nextOwned, p.prevOwned, *list = first, 0, id
	return id
}

// OpenPart starts one more piece of an order. Only the caller keeps track of it.
func (s *Store) OpenPart(order *Piece, shares Shares) ID {
	p := s.take()
	p.name, p.shares, p.Order, p.life = order.name, shares, order.id, part
	return p.id
}

// End frees a piece from Open, which is not linked. It can be read until the next is opened.
func (s *Store) End(p *Piece) {
	pieces := s.pieces
	link := s.bucket(p.name.Account, p.name.Ref)
	for *link != p.id {
		link = &pieces.at(*link).nextInBucket
	}
	*link = p.nextInBucket
	next, prev := p.nextOwned, p.prevOwned
	pieces.at(next).prevOwned = prev
	if prev == 0 {
		*s.list(p.name) = next
	} else {
		pieces.at(prev).nextOwned = next
	}
	s.EndPart(p)
}

// EndPart is End for a piece from OpenPart.
func (s *Store) EndPart(p *Piece) { p.life, p.nextInBucket, s.free = free, s.free, p.id }

// Find returns 0 for an order that is not open.
func (s *Store) Find(account uint16, ref uint32) ID {
	id := *s.bucket(account, ref)
	for id != 0 {
		p := s.pieces.at(id)
		if p.name.Ref == ref && p.name.Account == account {
			break
		}
		id = p.nextInBucket
	}
	return id
}

// FirstOwned is the newest order of an account in a symbol, or 0.
func (s *Store) FirstOwned(account, symbol uint16) ID {
	return *s.list(Name{Symbol: symbol, Account: account})
}

// NextOwned is the order before p in the list that FirstOwned starts, or 0.
func (p *Piece) NextOwned() ID { return p.nextOwned }

const refRunBits = 10

func (s *Store) bucket(account uint16, ref uint32) *ID {
	return &s.buckets[(uint32((uint64(account)<<32|uint64(ref>>refRunBits))*s.salt>>32)+ref)&s.mask]
}

func (s *Store) list(name Name) *ID {
	return &s.owned[uint32(name.Account)*s.symbols+uint32(name.Symbol)]
}
