package ladder

import (
	"math"
	"math/bits"
)

// Best returns the head of the highest level of l, which must not be empty.
func (p *Pool) Best(l Ladder) Head { return p.best(l.root) }

func (p *Pool) best(id nodeID) Head {
	for {
		n := &p.nodes[id]
		id = n.slots[(bits.Len64(n.used)-1)&(fan-1)]
		if n.shift == 0 {
			return id
		}
	}
}

// Below returns the head of the next level down, or 0.
func (p *Pool) Below(level Level) Head {
	return p.before(&p.nodes[level/fan], Rung(level%fan))
}

// before returns the best head that is lower than all under n's slot digit.
func (p *Pool) before(n *node, digit Rung) Head {
	for {
		if lower := n.used & (1<<digit - 1); lower != 0 {
			slot := n.slots[(bits.Len64(lower)-1)&(fan-1)]
			if n.shift == 0 {
				return slot
			}
			return p.best(slot)
		}
		if n.parent == 0 {
			return 0
		}
		n, digit = &p.nodes[n.parent], Rung(n.place)
	}
}

// AtOrBelow returns the head of the highest level that is not above r, or 0.
func (p *Pool) AtOrBelow(l Ladder, r Rung) Head {
	for id := l.root; id != 0; {
		n := &p.nodes[id]
		digit := n.digit(r)
		switch {
		case digit >= fan && r > n.prefix:
			return p.before(n, fan)
		case digit >= fan:
			return p.before(n, 0)
		case n.used>>digit&1 == 0:
			return p.before(n, digit)
		case n.shift == 0:
			return n.slots[digit]
		}
		id = n.slots[digit]
	}
	return 0
}

// Search asks whether a level from Low to High has a head earlier than Time.
type Search struct {
	Low, High Rung
	Time      uint64
}

// Earlier answers s. The head of a level must be its earliest piece, and a
// piece that joins a ladder must be later than all before it. A failed search
// leaves bounds behind, so that repeating it does not walk the levels again.
func (p *Pool) Earlier(l Ladder, s Search, timeOf func(Head) uint64) bool {
	return l.root != 0 && s.Low <= s.High && p.earlier(&p.nodes[l.root], s, timeOf)
}

func (p *Pool) earlier(n *node, s Search, timeOf func(Head) uint64) bool {
	if n.notBefore >= s.Time {
		return false
	}
	within := n.used & n.between(s.Low, s.High)
	earliest := uint64(math.MaxUint64)
	for rest := within; rest != 0; {
		digit := (bits.Len64(rest) - 1) & (fan - 1)
		rest &^= 1 << digit
		if n.shift == 0 {
			if earliest = min(earliest, timeOf(n.slots[digit])); earliest < s.Time {
				return true
			}
			continue
		}
		child := &p.nodes[n.slots[digit]]
		if p.earlier(child, s, timeOf) {
			return true
		}
		earliest = min(earliest, child.notBefore)
	}
	if within == n.used && within != 0 {
		n.notBefore = earliest
	}
	return false
}

// between returns the slots of n that overlap low to high, as a bitmap.
func (n *node) between(low, high Rung) uint64 {
	if high < n.prefix {
		return 0
	}
	first, last := (max(low, n.prefix)-n.prefix)>>n.shift, (high-n.prefix)>>n.shift
	return math.MaxUint64 << first & (math.MaxUint64 >> (fan - 1 - min(last, fan-1)))
}
