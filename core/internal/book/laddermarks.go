package book

// Levels open and close at random, so mark and unmark take their first two steps
// up the tree without a branch. Node 0 stands in for the parent of a root.

// mark marks a level as used, and reports whether that is all. If not, call markAbove.
func (all nodes) mark(at level) (done bool) {
	leaf := all.at(at / fan)
	parent := all.at(leaf.parent)
	was := parent.used
	leaf.used |= 1 << (at % fan)
	parent.used = was | 1<<(leaf.place%fan)
	return was != 0 && leaf.parent != 0
}

func (all nodes) markAbove(at level) {
	for n := all.at(all.at(at / fan).parent); n.parent != 0; n = all.at(n.parent) {
		all.at(n.parent).used |= 1 << (n.place % fan)
	}
}

// unmark marks a level as unused, and reports whether that is all. If not, call unmarkAbove.
func (all nodes) unmark(at level) (done bool) {
	leaf := all.at(at / fan)
	leaf.used &^= 1 << (at % fan)
	parent := all.at(leaf.parent)
	parent.used &^= (leaf.used - 1) &^ leaf.used >> 63 << (leaf.place % fan) // only if the leaf is now empty
	return parent.used != 0 && leaf.spare
}

// unmarkAbove reports whether the level was the last of its ladder.
func (p *ladderPool) unmarkAbove(l *ladder, at level) (empty bool) {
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
