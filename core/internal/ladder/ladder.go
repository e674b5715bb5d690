// Package ladder keeps price levels in order.
//
// A ladder is a 64-way radix tree with compressed paths. Each node has a bitmap
// of its children, so no step compares prices, and no level is more than six
// steps deep. Memory follows the number of levels, not their range.
package ladder

import (
	"math/bits"

	"github.com/plinth-exchange/plinth/core/internal/pool"
)

// Rung is the position of a level. Higher is better.
type Rung uint32

// Head is what a level holds: the caller's number for its first piece, or 0.
type Head uint32

// Level is the address of a level. It is never 0, and lasts until Close.
type Level uint32

// Ladder is one ordered set of levels. The zero value is empty.
type Ladder struct{ root nodeID }

// Empty reports whether l has no level.
func (l Ladder) Empty() bool { return l.root == 0 }

// MaxLevels is the most that a Pool can address.
const MaxLevels = 1<<(32-digitBits-1) - 1

const (
	digitBits = 6
	fan       = 1 << digitBits
)

type nodeID = Head // a branch holds nodes where a leaf holds heads

type node struct {
	used   uint64
	prefix Rung  // the digits above this node's, with zeros below
	shift  uint8 // the position of this node's digit; 0 in a leaf
	parent nodeID
	// notBefore is a lower bound on the times of the heads below. Pieces only
	// join with later times, so it never needs lowering.
	notBefore uint64
	slots     [fan]Head
}

// Pool holds the levels of any number of ladders.
type Pool struct {
	nodes []node
	free  nodeID // linked through parent
	fresh nodeID // the highest ever used
}

// NewPool has room for that many levels however they are spread: each needs at
// most a leaf and a branch.
func NewPool(arena *pool.Arena, levels int) Pool {
	return Pool{nodes: pool.Make[node](arena, 2*levels+1, pool.Dense)}
}

// Touch faults in what an ordinary spread of levels needs.
func (p *Pool) Touch() { pool.Touch(p.nodes[:len(p.nodes)/64]) }

// Head points at what level holds.
func (p *Pool) Head(level Level) *Head { return &p.nodes[level/fan].slots[level%fan] }

func (n *node) digit(r Rung) Rung { return (r ^ n.prefix) >> (n.shift & 31) }

// Open returns the level at r. If its head is 0 it is new, and the caller must set one.
func (p *Pool) Open(l *Ladder, r Rung) (Level, *Head) {
	link, parent := &l.root, nodeID(0)
	for {
		id := *link
		if id == 0 {
			id = p.take(parent, r, 0)
			*link = id
		}
		n := &p.nodes[id]
		digit := n.digit(r)
		if digit >= fan {
			*link = p.branch(id, r)
			continue
		}
		n.used |= 1 << digit
		link, parent = &n.slots[digit], id
		if n.shift == 0 {
			return Level(id)*fan + Level(digit), link
		}
	}
}

// branch puts a node above id, at the first digit where r differs from it.
func (p *Pool) branch(id nodeID, r Rung) nodeID {
	below := &p.nodes[id]
	shift := uint8(bits.Len32(uint32(r^below.prefix))-1) / digitBits * digitBits
	below.parent = p.take(below.parent, r, shift)
	above := &p.nodes[below.parent]
	digit := above.digit(below.prefix) % fan
	above.used, above.slots[digit], above.notBefore = 1<<digit, id, 0
	return below.parent
}

// take returns a node with no children: nodes are freed only when empty.
func (p *Pool) take(parent nodeID, r Rung, shift uint8) nodeID {
	id := p.free
	if id == 0 {
		p.fresh++
		id = p.fresh
	}
	n := &p.nodes[id]
	p.free = n.parent
	n.parent, n.shift, n.prefix = parent, shift, r>>(shift&31)&^(fan-1)<<(shift&31)
	return id
}

// Close removes a level from its ladder.
func (p *Pool) Close(l *Ladder, level Level) {
	leaf := &p.nodes[level/fan]
	leaf.slots[level%fan] = 0
	if leaf.used &^= 1 << (level % fan); leaf.used == 0 {
		p.prune(l, nodeID(level/fan))
	}
}

// prune frees an empty leaf, and its branch if that leaves it one child.
func (p *Pool) prune(l *Ladder, leaf nodeID) {
	parent := p.nodes[leaf].parent
	p.swap(l, leaf, 0)
	if parent == 0 {
		return
	}
	n := &p.nodes[parent]
	if n.used &^= 1 << (n.digit(p.nodes[leaf].prefix) % fan); n.used&(n.used-1) == 0 {
		only := &n.slots[bits.TrailingZeros64(n.used)%fan]
		p.nodes[*only].parent = n.parent
		p.swap(l, parent, *only)
		n.used, *only = 0, 0
	}
}

// swap frees id and puts heir in its place.
func (p *Pool) swap(l *Ladder, id, heir nodeID) {
	n := &p.nodes[id]
	if n.parent == 0 {
		l.root = heir
	} else {
		parent := &p.nodes[n.parent]
		parent.slots[parent.digit(n.prefix)%fan] = heir
	}
	n.parent, p.free = p.free, id
}
