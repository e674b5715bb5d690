package book

// Levels open and close at random, so setUsed and clearUsed take their first two steps
// up the tree without a branch. Node 0 stands in for the parent of a root.

// setUsed notes that a level has a piece, and reports whether that is all. If not, call setUsedAbove.
func (all nodes) setUsed(at level) (done bool) {
	leaf := all.at(at / fan)
	parent := all.at(leaf.parent)
	was := parent.used
	leaf.used |= 1 << (at % fan)
	parent.used = was | 1<<(leaf.place%fan)
	return was != 0 && leaf.parent != 0
}

func (all nodes) setUsedAbove(at level) {
	for n := all.at(all.at(at / fan).parent); n.parent != 0; n = all.at(n.parent) {
		all.at(n.parent).used |= 1 << (n.place % fan)
	}
}

// clearUsed notes that a level is empty, and reports whether that is all. If not, call clearUsedAbove.
func (all nodes) clearUsed(at level) (done bool) {
	leaf := all.at(at / fan)
	leaf.used &^= 1 << (at % fan)
	parent := all.at(leaf.parent)
	parent.used &^= (leaf.used - 1) &^ leaf.used >> 63 << (leaf.place % fan) // only if the leaf is now empty
	return parent.used != 0 && leaf.spare
}

// clearUsedAbove reports whether the level was the last of its ladder.
func (p *ladderPool) clearUsedAbove(l *ladder, at level) (empty bool) {
	leaf := p.nodes.at(at / fan)
	n := leaf
	for n.used == 0 && n.parent != 0 {
		parent := p.nodes.at(n.parent)
		parent.used &^= 1 << (n.place % fan)
		n = parent
	}
	empty = n.used == 0
	if !leaf.spare {
		p.keepSpare(l, at/fan)
	}
	return empty
}
