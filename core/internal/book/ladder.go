package book

import "github.com/plinth-exchange/plinth/core/internal/pool"

// ladder keeps the levels of one class in order. It is a 64-way radix tree with
// compressed paths. Each node has a bitmap of its children, so no step compares
// prices, and no level is more than six steps deep. Memory follows the number of
// levels, not their range.
type ladder struct {
	root nodeID
	// top is at or above the price of every level, and is noLevels exactly when there
	// is none. A cancel leaves it too high rather than look for the next best.
	top Key
	// best is 0, or else the level at top, which may have emptied since.
	best level
	// sought is where the last FirstOfTail ended. It is only a hint.
	sought ID
}

const noLevels = Nowhere - 1

// rung is the position of a level in its ladder. Higher is better.
type rung uint32

// level is a place in ladderPool.slots: 64 times its leaf, plus its rung's last digit.
type level uint32

type nodeID = ID // the slots of a branch hold nodes where those of a leaf hold pieces

const (
	digitBits = 6
	fan       = 1 << digitBits
	// Near the touch, levels open and close with nearly every order. So this many
	// of the leaves that emptied last stay in their trees.
	spareLeaves = 1 << 11
	maxLevels   = 1<<(32-digitBits-1) - spareLeaves - 2
)

type node struct {
	// used has a bit for each slot with a piece in or under it.
	used uint64
	// notBefore is at or below the time of every piece under the node. Pieces only
	// join with later times, so it never needs lowering.
	notBefore Time
	// prefix has the digits above this node's, with zeros below. That of node 0
	// matches no rung, which stops a walk at an empty slot.
	prefix uint64
	parent nodeID // 0 for a root; it also chains the free nodes
	shift  uint8  // the position of this node's digit; 0 in a leaf
	place  uint8  // its slot in its parent
	// children counts the nodes in a branch's slots, used or not. It is at least 2.
	children uint8
	// spare says that a leaf is in ladderPool.spare, as every empty one is.
	spare bool
}

// digit is fan or more if r does not belong under n.
func (n *node) digit(r rung) uint64 { return (uint64(r) ^ n.prefix) >> (n.shift % 64) }

// ladderPool holds the nodes of any number of ladders.
type ladderPool struct {
	nodes Array[node]
	// slots has 64 for each node. A leaf's are the first pieces of its levels.
	slots         Array[ID]
	free, highest nodeID
	oldestSpare   uint32
	spare         [spareLeaves]spareLeaf
}

type spareLeaf struct {
	ladder *ladder
	leaf   nodeID
}

// init makes room for so many levels however they are spread: each needs at most
// a leaf and a branch, as does each spare leaf.
func (p *ladderPool) init(arena *pool.Arena, levels int) {
	count := 2*(levels+spareLeaves) + 1
	nodes := pool.Make[node](arena, count, pool.Dense)
	if len(nodes) > 0 {
		nodes[0].prefix = 1 << 63
	}
	p.nodes, p.slots = NewArray(nodes), NewArray(pool.Make[ID](arena, count*fan, pool.Dense))
}

func ordinaryNodes(pieces int) int { return 1 + pieces/32 }

// open marks the level at r as used, and returns it. It returns 0 if the level
// has no leaf yet: call addLeaf, and then open again.
func (p *ladderPool) open(id nodeID, r rung) level {
	for {
		n := &p.nodes[id]
		digit := (uint64(r) ^ n.prefix) >> (n.shift % 64)
		if digit >= fan {
			return 0
		}
		n.used |= 1 << digit
		at := level(id*fan + ID(digit))
		if n.shift == 0 {
			return at
		}
		id = p.slots[at]
	}
}

// close empties a level, and reports whether that empties its leaf. If so, call closeLeaf.
func (p *ladderPool) close(at level) bool {
	leaf := &p.nodes[at/fan]
	p.slots[at] = 0
	leaf.used &^= 1 << (at % fan)
	return leaf.used == 0
}

// closeLeaf reports whether the leaf had the last level of its ladder.
func (p *ladderPool) closeLeaf(l *ladder, id nodeID) (empty bool) {
	leaf := &p.nodes[id]
	n := leaf
	for n.used == 0 && n.parent != 0 {
		parent := &p.nodes[n.parent]
		parent.used &^= 1 << (n.place % fan)
		n = parent
	}
	empty = n.used == 0
	if !leaf.spare {
		p.keepSpare(l, id)
	}
	return empty
}
