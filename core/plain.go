package core

// Nine messages in ten are a plain order that meets nothing, or its cancel. For
// those the rules leave nothing to decide, and calls would be most of the cost,
// so they are written out here in a straight line. They must leave the very
// events and state that the general path does, because which path an order
// takes depends on side.top, which no snapshot holds.

// isPassive reports whether cmd, which has been checked, is a plain order that
// rests at its limit without trading.
func (s *side) isPassive(cmd *Command) bool {
	return cmd.Instructions&^anySelfTrade == 0 && cmd.Show == 0 && !s.book.halted &&
		s.key(cmd.Price) < min(s.away, s.band, -s.contra.top)
}

// restPassive is accept and arrive for a passive order. There is room for two events.
func (e *Engine) restPassive(a *account, s *side, cmd *Command) {
	limit := s.key(cmd.Price)
	l := &s.ladders[classPlain]
	level, head := e.levels.Open(&l.Ladder, s.rung(limit))

	o := e.pieces.take()
	e.clock += 2
	o.entry, o.time, o.shown = e.clock-1, e.clock, e.nextShown()
	o.side, o.class, o.state, o.level = cmd.Side, classPlain, isOrder, level
	o.symbol, o.account, o.ref = cmd.Symbol, cmd.Account, cmd.Ref
	o.quantity, o.value = cmd.Quantity, cmd.Price
	o.instructions, o.filled, o.show = cmd.Instructions, 0, 0
	o.memo = cmd.Memo
	o.working, o.display, o.limit = limit, limit, limit
	s.raise(l, classPlain, limit, limit)
	e.join(head, o)
	e.file(o)
	e.own(o, e.ownedBy(cmd.Account, cmd.Symbol))
	e.used++
	a.openOrders++
	a.credit.add(cmd.Price.Times(cmd.Quantity))

	count := len(e.events)
	e.events = e.events[:count+2]
	events := (*[2]Event)(e.events[count:])
	*events = [2]Event{}
	accepted, rested := &events[0], &events[1]
	accepted.about(Accepted, o)
	accepted.Quantity, accepted.Price = o.quantity, o.value
	accepted.ID = o.shown
	rested.about(Rested, o)
	rested.Quantity, rested.Price = o.quantity, o.value
	rested.Display, rested.Shown, rested.ID = o.value, o.quantity, o.shown
}

// cancelPlain is cancel for the whole of an order of classPlain that is its
// only piece. There is room for an event.
func (e *Engine) cancelPlain(s *side, o *piece) {
	count := len(e.events)
	e.events = e.events[:count+1]
	event := &e.events[count]
	*event = Event{}
	event.about(Canceled, o)
	event.Quantity, event.Reason, event.ID = o.quantity, ByUser, o.shown

	a := &e.accounts[o.account]
	a.credit.add(-o.value.Times(o.quantity))
	a.openOrders--
	e.used--
	e.unfile(o)
	e.disown(o, e.ownedBy(o.account, o.symbol))
	e.unlink(s, o)
	e.pieces.give(o)
}
