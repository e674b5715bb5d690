package book

// Side queues the buys or the sells of one symbol. It must not move after Init.
type Side struct {
	store *Store
	Grid
	// top is at or above the working price of every piece. At most one works above
	// second. So when that one goes, as a new best order mostly does, top can fall
	// back without a search.
	top, second Key
	watch
	// classes has exactly those with a piece.
	classes ClassSet
	// departed has those that have lost a piece at a watched price since TakeDeparted.
	departed ClassSet
	ladders  [MaxClasses]ladder
}

// Init makes an empty side. Its Grid may change only while it is empty.
func (s *Side) Init(store *Store) {
	*s = Side{store: store, top: Nowhere, second: Nowhere, watch: newWatch()}
	for c := range s.ladders {
		s.ladders[c].top = noLevels
	}
}

// Classes has those with a piece.
func (s *Side) Classes() ClassSet { return s.classes }

// TakeDeparted returns the classes that have lost a piece at a watched price since it was last called.
func (s *Side) TakeDeparted() ClassSet {
	departed := s.departed
	s.departed = 0
	return departed
}

func (s *Side) ladder(c Class) *ladder { return &s.ladders[c%MaxClasses] }

func (s *Side) zoneIn(c Class, k Key) zone {
	if c.In(s.store.offGrid) {
		return everyKey
	}
	return s.zoneOf(k)
}

// rungIn is the place of k in the ladder of c.
func (s *Side) rungIn(c Class, k Key) rung { return s.rung(s.zoneIn(c, k), k) }
