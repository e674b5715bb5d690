package book

// window leads from a price to its level in two steps, however deep the tree. It
// covers the 4,096 rungs of one branch, and moves to wherever a piece falls outside it.
type window struct {
	// It covers span keys from base. With a span of 0 it is shut.
	base Key
	span uint32
	// perStep is 2^31 over the distance between two rungs, rounded up.
	perStep uint32
	// branch is just above the leaves.
	branch nodeID
}

const (
	windowRungs = fan * fan
	perStepBits = 31
)

func (w *window) covers(k Key) bool { return uint32(k-w.base) < w.span }

// find is for a key that the window covers. It returns its level, or one below fan if that has no leaf.
func (w *window) find(slots ids, k Key) level {
	steps := uint32(uint64(uint32(k-w.base)) * uint64(w.perStep) >> perStepBits)
	return level(*slots.at(w.branch*fan + steps/fan))*fan + steps%fan
}

// openAndAim is for a key that the window has no level for. It marks its level as used, and
// moves the window there if the level's leaf has a branch just above it.
func (s *Side) openAndAim(c Class, k Key) level {
	ladders, l, z := &s.store.ladders, s.ladder(c), s.zoneIn(c, k)
	r := s.rung(z, k)
	at := ladders.open(l, r)
	if branch := ladders.nodes.at(at / fan).parent; ladders.nodes.at(branch).shift == digitBits {
		base := int64(k) - int64(r%windowRungs)*z.step
		span := min(windowRungs*z.step, z.last+1-base)
		l.window = window{Key(base), uint32(span), (1<<perStepBits-1)/uint32(z.step) + 1, branch}
	}
	s.classes |= c.Set()
	return at
}
