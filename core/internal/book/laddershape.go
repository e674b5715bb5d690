package book

import "math/bits"

// leaf finds or adds the leaf that r belongs in.
func (p *ladderPool) leaf(l *ladder, r rung) nodeID {
	if l.root == 0 {
		p.attach(l, 0, p.allocate(r, 0))
	}
	for id := l.root; ; {
		n := p.nodes.at(id)
		switch digit := n.digit(r); {
		case digit >= fan:
			id = p.branch(l, id, r)
		case n.shift == 0:
			return id
		default:
			slot := id*fan + uint32(digit)
			if p.child(slot) == 0 {
				p.attach(l, id, p.allocate(r, 0))
				n.children++
			}
			id = p.child(slot)
		}
	}
}

// branch puts a node above id, at the first digit where r differs from it.
func (p *ladderPool) branch(l *ladder, id nodeID, r rung) nodeID {
	below := p.nodes.at(id)
	above := p.allocate(r, uint8(bits.Len64(uint64(r^below.prefix))-1)/digitBits*digitBits)
	p.attach(l, below.parent, above)
	p.attach(l, above, id)
	n := p.nodes.at(above)
	n.used, n.notBefore, n.children = min(below.used, 1)<<below.place, 0, 1
	return above
}

// attach makes id a child of parent, in place of any there, or the root for 0.
func (p *ladderPool) attach(l *ladder, parent, id nodeID) {
	n := p.nodes.at(id)
	n.parent = parent
	if parent == 0 {
		l.root, n.place = id, 0
		return
	}
	n.place = uint8(p.nodes.at(parent).digit(n.prefix))
	*p.slots.at(parent*fan + uint32(n.place)) = ID(id)
}

// keepSpare lets a leaf stay in its tree while it is empty, in place of the oldest spare one.
func (p *ladderPool) keepSpare(l *ladder, leaf nodeID) {
	entry := &p.spare[p.oldestSpare%spareLeaves]
	p.oldestSpare++
	if entry.ladder != nil {
		oldest := p.nodes.at(entry.leaf)
		oldest.spare = false
		if oldest.used == 0 {
			p.prune(entry.ladder, entry.leaf)
		}
	}
	*entry = spareLeaf{l, leaf}
	p.nodes.at(leaf).spare = true
}

// prune frees an empty leaf, and its branch if that leaves it one child.
func (p *ladderPool) prune(l *ladder, leaf nodeID) {
	parent, place := p.nodes.at(leaf).parent, p.nodes.at(leaf).place
	p.release(leaf)
	l.best = 0 // it may have been in the leaf
	if parent == 0 {
		l.root = 0
		return
	}
	n, slots := p.nodes.at(parent), p.allSlots[parent*fan:][:fan]
	slots[place] = 0
	n.children--
	if n.children > 1 {
		return
	}
	for i, only := range slots {
		if only != 0 {
			p.attach(l, n.parent, nodeID(only))
			slots[i] = 0
			break
		}
	}
	n.used, n.children = 0, 0
	p.release(parent)
}

// allocate returns a node with nothing in it, which is how nodes are released.
func (p *ladderPool) allocate(r rung, shift uint8) nodeID {
	id := p.home(r, r) / fan
	switch {
	case shift == 0 && id != 0 && p.nodes.at(id).prefix == 0:
	case p.free != 0:
		id = p.free
		p.free = p.nodes.at(id).parent
	default:
		p.highest++
		id = p.highest
	}
	n := p.nodes.at(id)
	n.shift, n.prefix = shift, r>>shift&^(fan-1)<<shift
	return id
}

func (p *ladderPool) release(id nodeID) {
	n := p.nodes.at(id)
	n.prefix = 0
	if id > p.homeMask/fan {
		n.parent, p.free = p.free, id
	}
}
