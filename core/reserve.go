package core

// Reserve orders, (d)(1).

// onDisplay is the quantity of o's children. The nil piece has none.
func (e *Engine) onDisplay(o *piece) Quantity {
	return e.piece(o.children[0]).quantity + e.piece(o.children[1]).quantity
}

// restReserve rests an arriving Reserve order as one child, priced at, and its reserve.
func (e *Engine) restReserve(s *side, o *piece, at prices) {
	e.addChild(Rested, s, o, at)
	if o.quantity > 0 {
		at.display = nowhere
		if at = at.heldTo(s.away, AwayQuote); at.working == o.limit {
			at.reason = 0
		}
		e.place(Rested, s, o, at)
	}
}

// addChild displays the next shares of o's reserve.
func (e *Engine) addChild(kind EventKind, s *side, o *piece, at prices) {
	child := e.newChild(o)
	child.quantity, child.shown, o.shown = min(o.show, o.quantity), o.shown, 0
	e.shrink(s, o, child.quantity)
	e.place(kind, s, child, at)
}

func (e *Engine) newChild(o *piece) *piece {
	child := e.pieces.takeBlank()
	child.ref, child.account, child.symbol, child.side = o.ref, o.account, o.symbol, o.side
	child.instructions, child.limit, child.entry, child.order = o.instructions, o.limit, o.entry, o.id
	if o.children[0] == 0 {
		o.children[0] = child.id
	} else {
		o.children[1] = child.id
	}
	return child
}

func (e *Engine) dropChild(child *piece) {
	children := &e.piece(child.order).children
	if children[0] == child.id {
		children[0] = children[1]
	}
	children[1] = 0
	e.pieces.give(child)
}

// laterChild is the child with the later working time. The nil piece has none.
func (e *Engine) laterChild(o *piece) *piece {
	first, second := e.piece(o.children[0]), e.piece(o.children[1])
	if second.time > first.time {
		return second
	}
	return first
}

// shrinkChildren takes shares from the children, the later first, (d)(1)(E).
func (e *Engine) shrinkChildren(s *side, o *piece, quantity Quantity) {
	for quantity > 0 {
		child := e.laterChild(o)
		taken := min(quantity, child.quantity)
		e.takeOff(s, child, taken)
		quantity -= taken
	}
}

// noteIfLow lists o for a refill if losing these displayed shares takes it under a round lot.
func (e *Engine) noteIfLow(s *side, o *piece, losing Quantity) {
	if shown := e.onDisplay(o); o.quantity > 0 && shown >= s.book.lot && shown-losing < s.book.lot {
		e.low.add(o, o.entry)
		s.book.unsettled = true
	}
}

// refill replenishes the listed orders, (d)(1)(A), and reports whether any needed it.
func (e *Engine) refill(b *book) (changed bool) {
	for _, item := range e.low.drain() {
		if o := e.stillOpen(item); o != nil && o.quantity > 0 && e.onDisplay(o) < b.lot {
			e.replenish(b.side(o.side), o)
			changed = true
		}
	}
	return changed
}

func (e *Engine) replenish(s *side, o *piece) {
	if o.has(routable) { // (d)(1)(D)
		if e.route(s, o); o.quantity == 0 {
			return
		}
	}
	if o.children[1] != 0 { // (d)(1)(B)
		rejoining := e.laterChild(o).quantity
		e.shrinkChildren(s, o, rejoining)
		o.quantity += rejoining
	}
	// Priced as a new piece, whatever the older child does, (d)(1)(F).
	fresh := piece{instructions: o.instructions, limit: o.limit, working: nowhere, display: nowhere}
	if o.has(Peg) {
		e.mark(s.book)
		fresh.working = min(o.working, s.belowAway())
	}
	at := e.price(s, &fresh, true, s.away)
	if reason := s.unfit(o, at); reason != 0 {
		e.cancel(s, o, 0, reason)
		return
	}
	e.addChild(Refilled, s, o, at)
}
