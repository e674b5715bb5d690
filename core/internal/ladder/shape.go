package ladder

import "math/bits"

// leaf finds or adds the leaf that r belongs in.
func (p *Pool) leaf(l *Ladder, r Rung) nodeID {
	if l.root == 0 {
		p.attach(l, 0, p.take(r, 0))
	}
	for id := l.root; ; {
		n := &p.nodes[id]
		digit := n.digit(r)
		switch {
		case digit >= fan:
			id = p.branch(l, id, r)
		case n.shift == 0:
			return id
		default:
			if n.slots[digit] == 0 {
				p.attach(l, id, p.take(r, 0))
			}
			id = n.slots[digit]
		}
	}
}

// branch puts a node above id, at the first digit where r differs from it.
func (p *Pool) branch(l *Ladder, id nodeID, r Rung) nodeID {
	below := &p.nodes[id]
	above := p.take(r, uint8(bits.Len32(uint32(r^below.prefix))-1)/digitBits*digitBits)
	p.attach(l, below.parent, above)
	p.attach(l, above, id)
	n := &p.nodes[above]
	n.used, n.notBefore = min(below.used, 1)<<below.place, 0
	return above
}

// attach makes id a child of parent, in place of any there, or the root for 0.
func (p *Pool) attach(l *Ladder, parent, id nodeID) {
	n, above := &p.nodes[id], &p.nodes[parent]
	if n.parent = parent; parent == 0 {
		l.root = id
		return
	}
	n.place = uint8(above.digit(n.prefix))
	above.slots[n.place%fan] = id
	above.kept |= 1 << n.place
}

// prune frees an empty leaf, and its branch if that leaves it one child.
func (p *Pool) prune(l *Ladder, leaf nodeID) {
	parent, place := p.nodes[leaf].parent, p.nodes[leaf].place%fan
	if p.give(leaf); parent == 0 {
		l.root = 0
		return
	}
	n := &p.nodes[parent]
	n.slots[place] = 0
	if n.kept &^= 1 << place; n.kept&(n.kept-1) == 0 {
		only := &n.slots[bits.TrailingZeros64(n.kept)%fan]
		p.attach(l, n.parent, *only)
		n.used, n.kept, *only = 0, 0, 0
		p.give(parent)
	}
}

// take returns a node with nothing in it, which is how nodes are given back.
func (p *Pool) take(r Rung, shift uint8) nodeID {
	id := p.free
	if id == 0 {
		p.fresh++
		id = p.fresh
	}
	n := &p.nodes[id]
	p.free = n.parent
	n.shift, n.prefix = shift, r>>(shift&31)&^(fan-1)<<(shift&31)
	return id
}

func (p *Pool) give(id nodeID) { p.nodes[id].parent, p.free = p.free, id }
