package book

import (
	"math"
	"math/bits"
)

// highestUnder returns the highest level under a node that is in use.
func (p *ladderPool) highestUnder(id nodeID) level {
	for {
		n := p.nodes.at(id)
		at := id*fan + level(bits.Len64(n.used|1)-1)
		if n.shift == 0 {
			return at
		}
		id = p.child(at)
	}
}

// below returns the next level down, or 0.
func (p *ladderPool) below(at level) level { return p.before(at/fan, uint64(at%fan)) }

// before returns the highest level that is lower than all under one slot of a node, or 0.
func (p *ladderPool) before(id nodeID, digit uint64) level {
	for {
		n := p.nodes.at(id)
		if lower := n.used & (1<<digit - 1); lower != 0 {
			at := id*fan + level(bits.Len64(lower)-1)
			if n.shift == 0 {
				return at
			}
			return p.highestUnder(p.child(at))
		}
		if n.parent == 0 {
			return 0
		}
		id, digit = n.parent, uint64(n.place)
	}
}

// atOrBelow returns the highest level that is not above r, or 0.
func (p *ladderPool) atOrBelow(root nodeID, r rung) level {
	for id := root; id != 0; {
		n := p.nodes.at(id)
		digit := n.digit(r)
		switch {
		case digit >= fan && r > n.prefix:
			return p.before(id, fan)
		case digit >= fan:
			return p.before(id, 0)
		case n.used>>digit&1 == 0:
			return p.before(id, digit)
		case n.shift == 0:
			return id*fan + level(digit)
		}
		id = p.child(id*fan + uint32(digit))
	}
	return 0
}

// timeSearch asks whether a level from low to high has a piece earlier than time.
type timeSearch struct {
	low, high rung
	time      Time
	pieces    slots
}

// earlier answers s for the levels under a node. A search that fails leaves
// bounds behind, so that repeating it does not walk the levels again.
func (p *ladderPool) earlier(id nodeID, s *timeSearch) bool {
	n := p.nodes.at(id)
	if n.notBefore >= s.time {
		return false
	}
	within := n.used & n.between(s.low, s.high)
	earliest := Time(math.MaxUint64)
	for rest := within; rest != 0; {
		digit := uint32(bits.Len64(rest) - 1)
		rest &^= 1 << (digit % fan)
		slot := id*fan + digit
		if n.shift == 0 {
			earliest = min(earliest, s.pieces.at(p.head(slot)).time)
			if earliest < s.time {
				return true
			}
			continue
		}
		if p.earlier(p.child(slot), s) {
			return true
		}
		earliest = min(earliest, p.nodes.at(p.child(slot)).notBefore)
	}
	if within == n.used && within != 0 {
		n.notBefore = earliest
	}
	return false
}

// between returns the slots of n that overlap low to high, as a bitmap.
func (n *node) between(low, high rung) uint64 {
	if high < n.prefix {
		return 0
	}
	first, last := (max(low, n.prefix)-n.prefix)>>n.shift, (high-n.prefix)>>n.shift
	return math.MaxUint64 << first & (math.MaxUint64 >> (fan - 1 - min(last, fan-1)))
}
