package book

// Lookahead reads the memory that some coming changes will need. In a large store
// each change waits for memory several times, one after another. Taking each of
// those steps for all the changes together lets the waits overlap.
//
// It changes nothing, and what it reads may be out of date by the time of the change.
// Its loops have no branch on what they read, since a wrong guess would end the overlap.
type Lookahead struct {
	leaving           [LookaheadSize]leaving
	arriving          [LookaheadSize]arriving
	leavers, arrivers int
	// sum keeps the compiler from dropping the reads.
	sum uint32
}

// LookaheadSize is the most arrivals, and the most departures, that a Lookahead takes.
const LookaheadSize = 64

type leaving struct {
	name Name
	id   ID
}

type arriving struct {
	name  Name
	level level
	head  ID
}

// Leave notes that an order may end.
func (l *Lookahead) Leave(name Name) {
	l.leaving[l.leavers].name = name
	l.leavers++
}

// Arrive notes that an order may rest in the Commonest class of a side.
func (l *Lookahead) Arrive(s *Side, name Name, k Key) {
	a := &l.arriving[l.arrivers]
	a.name, a.level = name, s.store.ladders.home(s.wholeRung, s.wholeRung+rung(s.ticks(uint32(k-s.wholeFrom))))
	l.arrivers++
}

// Find works out what Store.Find would give for each order that may end.
func (l *Lookahead) Find(s *Store) {
	leaving := l.leaving[:l.leavers]
	for i := range leaving {
		leaving[i].id = *s.bucket(leaving[i].name)
	}
	for range 2 {
		for i := range leaving {
			p := s.pieces.at(leaving[i].id)
			isOther := -ID(min(uint64(p.name^leaving[i].name)>>16, 1))
			leaving[i].id = leaving[i].id&^isOther | p.nextInBucket&isOther
		}
	}
}

// Leavers counts the calls of Leave.
func (l *Lookahead) Leavers() int { return l.leavers }

// Found is the order of one call of Leave, counted from 0. For one that is not
// open, or is far down its bucket, it is 0 or some other piece.
func (l *Lookahead) Found(turn int) ID { return l.leaving[turn].id }

// Glance reads the fields of a side that every change needs. Keep the result, or the compiler drops the reads.
func (s *Side) Glance() Key { return s.Tick() + s.noticedFrom + s.TopIn(Commonest) }

// Read reads the rest, and forgets the changes.
func (l *Lookahead) Read(s *Store) {
	pieces, ladders, sum := s.pieces, &s.ladders, ID(0)
	for i := range l.leaving[:l.leavers] {
		p := pieces.at(l.leaving[i].id)
		sum += pieces.at(p.next).id + pieces.at(p.prev).id + pieces.at(p.nextOwned).id + pieces.at(p.prevOwned).id + ladders.head(p.level)
	}
	arriving := l.arriving[:l.arrivers]
	for i := range arriving {
		a := &arriving[i]
		a.head = *s.list(a.name)
		sum += *s.bucket(a.name)
	}
	for i := range arriving {
		a := &arriving[i]
		sum += pieces.at(a.head).id + ID(ladders.nodes.at(a.level/fan).parent)
		a.head = ladders.head(a.level)
	}
	for i := range arriving {
		arriving[i].head = pieces.at(arriving[i].head).prev
	}
	for i := range arriving {
		sum += pieces.at(arriving[i].head).id
	}
	l.leavers, l.arrivers, l.sum = 0, 0, uint32(sum)
}
