// Package ladder keeps price levels in order.
//
// A ladder is a 64-way radix tree with compressed paths. Each node has a bitmap
// of its children, so no step compares prices, and no level is more than six
// steps deep. Memory follows the number of levels, not their range.
//
// Near the touch, levels open and close with nearly every order. So the leaves
// used lately are kept in a cache, which finds them in one step and keeps them
// in their trees while they are empty.
package ladder

import "github.com/plinth-exchange/plinth/core/internal/pool"

// Rung is the position of a level. Higher is better.
type Rung uint32

// Head is what a level holds: the caller's number for its first piece, or 0.
type Head uint32

// Level is the address of a level. It is never 0, and lasts until Close.
type Level uint32

// Ladder is one ordered set of levels. The zero value is empty. It must not
// move once it is used.
type Ladder struct {
	root nodeID
	salt uint32 // scatters its leaves over the cache, unlike any other ladder's
}

// MaxLevels is the most that a Pool can address.
const MaxLevels = 1<<(32-digitBits-1) - cacheSize - 2

const (
	digitBits = 6
	fan       = 1 << digitBits
	cacheBits = 11
	cacheSize = 1 << cacheBits
)

type nodeID = Head // a branch holds nodes where a leaf holds heads

type node struct {
	used uint64 // the slots that have a level in or under them
	kept uint64 // the slots of a branch that have a node, used or not
	// notBefore is a lower bound on the times of the heads below. Pieces only
	// join with later times, so it never needs lowering.
	notBefore uint64
	prefix    Rung // the digits above this node's, with zeros below
	parent    nodeID
	shift     uint8 // the position of this node's digit; 0 in a leaf
	place     uint8 // its slot in its parent
	cached    bool
	_         [29]byte // to whole cache lines
	slots     [fan]Head
}

type cachedLeaf struct {
	ladder *Ladder
	number Rung // of its rungs, without their last digit
	leaf   nodeID
}

// Pool holds the levels of any number of ladders.
type Pool struct {
	nodes []node
	free  nodeID // linked through parent
	fresh nodeID // the highest ever used
	salt  uint32 // the last that a ladder was given
	cache [cacheSize]cachedLeaf
}

// NewPool has room for that many levels however they are spread: each needs at
// most a leaf and a branch, as does each empty leaf in the cache.
func NewPool(arena *pool.Arena, levels int) Pool {
	return Pool{nodes: pool.Make[node](arena, 2*(levels+cacheSize)+1, pool.Dense)}
}

// Touch faults in what an ordinary spread of levels needs.
func (p *Pool) Touch() { pool.Touch(p.nodes[:len(p.nodes)/64]) }

// Populate is Touch for so many pieces, while another thread may be using the pool.
func (p *Pool) Populate(pieces int) { pool.Populate(p.nodes[:min(len(p.nodes), 1+pieces/32)]) }

// Head points at what level holds.
func (p *Pool) Head(level Level) *Head { return &p.nodes[level/fan].slots[level%fan] }

func (n *node) digit(r Rung) Rung { return (r ^ n.prefix) >> (n.shift & 31) }

func (p *Pool) entry(l *Ladder, r Rung) *cachedLeaf {
	return &p.cache[uint32(r/fan)*l.salt>>(32-cacheBits)]
}

// Open returns the level at r. If its head is 0 it is new, and the caller must set one.
func (p *Pool) Open(l *Ladder, r Rung) (Level, *Head) {
	entry := p.entry(l, r)
	if entry.ladder != l || entry.number != r/fan {
		return p.openUncached(l, r)
	}
	nodes := p.nodes
	leaf := &nodes[entry.leaf]
	leaf.used |= 1 << (r % fan)
	// Node 0 stands in for the root's parent, and is its own.
	for n := leaf; ; {
		parent := &nodes[n.parent]
		was := parent.used
		parent.used = was | 1<<(n.place%fan)
		if was != 0 {
			return Level(entry.leaf)*fan + Level(r%fan), &leaf.slots[r%fan]
		}
		n = parent
	}
}

func (p *Pool) openUncached(l *Ladder, r Rung) (Level, *Head) {
	if l.salt == 0 {
		p.salt = p.salt*1664525 + 1013904223
		l.salt = p.salt | 1
	}
	entry := p.entry(l, r)
	if entry.ladder != nil {
		if p.nodes[entry.leaf].cached = false; p.nodes[entry.leaf].used == 0 {
			p.prune(entry.ladder, entry.leaf)
		}
	}
	*entry = cachedLeaf{l, r / fan, p.leaf(l, r)}
	p.nodes[entry.leaf].cached = true
	return p.Open(l, r)
}

// Close removes a level, and reports whether it was its ladder's last.
func (p *Pool) Close(l *Ladder, level Level) (empty bool) {
	nodes := p.nodes
	leaf := &nodes[level/fan]
	leaf.slots[level%fan] = 0
	if leaf.used &^= 1 << (level % fan); leaf.used != 0 {
		return false
	}
	n := leaf
	for n.used == 0 && n.parent != 0 {
		parent := &nodes[n.parent]
		parent.used &^= 1 << (n.place % fan)
		n = parent
	}
	empty = n.used == 0
	if !leaf.cached {
		p.prune(l, nodeID(level/fan))
	}
	return empty
}
