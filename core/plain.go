package core

import "github.com/plinth-exchange/plinth/core/internal/ladder"

// Nine messages in ten enter, cancel or replace a plain order that meets
// nothing. For those the rules leave nothing to decide, and calls would be most
// of the cost, so they are written out here in a straight line.
//
// Each function leaves a command to the general path, unchanged, at the first
// thing that is not plain. Otherwise it gives the very events and state that
// the general path would. The caller has made sure of room for plainEvents.

const plainEvents = 3

func (e *Engine) enterPlain(events []Event, cmd *Command, a *account) []Event {
	if b := e.book(cmd.Symbol); b != nil && e.sound(cmd, a) {
		s := b.side(cmd.Side)
		// Below an away offer and all sells, a limit is below the NBO too.
		obvious := cmd.Instructions <= IOC && !a.guarded && (!b.protects || s.away != unlimited) && s.key(cmd.Price) < -s.contra.top
		if s.clear(cmd.Price) && (obvious || e.passesPlain(cmd, a, s, nil)) {
			return e.acceptPlain(events, cmd, a, s)
		}
	}
	return e.applyGeneral(events, cmd)
}

func (e *Engine) replacePlain(events []Event, cmd *Command, a *account) []Event {
	old := e.find(cmd.Account, cmd.OldRef)
	if old == nil || !old.isPlain() || old.filled != 0 || old.is(hasSurplus|hasDecrements) || cmd.Ref <= a.lastRef {
		return e.applyGeneral(events, cmd)
	}
	cmd.inherit(old)
	s := e.sideOf(old)
	// The book must not settle between the old order and the new.
	if old.limit >= s.calmBelow || !e.sound(cmd, a) || !s.clear(cmd.Price) || !e.passesPlain(cmd, a, s, old) {
		return e.applyGeneral(events, cmd)
	}
	first := len(events)
	events = events[:first+1]
	withdrawn := &events[first]
	*withdrawn = Event{}
	withdrawn.about(Withdrawn, old)
	withdrawn.Quantity, withdrawn.Display, withdrawn.ID = old.quantity, old.limit.price(), old.shown
	e.endPlain(a, s, old)
	events = e.acceptPlain(events, cmd, a, s)
	events[first+1].Kind, events[first+1].OtherRef = Replaced, cmd.OldRef
	return events
}

// sound reports whether cmd can be accepted at $1.00 or more, as far as can be
// told without its book.
func (e *Engine) sound(cmd *Command, a *account) bool {
	return cmd.Ref > a.lastRef && cmd.Show == 0 && cmd.Side-Buy <= SellShortExempt-Buy &&
		uint32(cmd.Quantity-1) < uint32(MaxQuantity) && uint32(cmd.Price-Dollar) <= uint32(MaxPrice-Dollar) &&
		e.used < e.config.MaxOrders && e.session != Closed && e.quirks == 0
}

// clear reports whether an order can rest at this limit as it is.
func (s *side) clear(limit Price) bool {
	return s.ticks(limit)*s.tick == key(limit) && s.key(limit) < min(s.away, s.band) && !s.book.halted
}

// passesPlain makes the checks that need a closer look. If all pass, it has
// counted the message against the account's rate.
func (e *Engine) passesPlain(cmd *Command, a *account, s *side, old *piece) bool {
	limit, selfTrade := s.key(cmd.Price), cmd.Instructions&^IOC
	switch rate := a.rate; {
	case selfTrade&^anySelfTrade != 0 || selfTrade&(selfTrade-1) != 0,
		limit >= -s.contra.top && e.best(s.contra, rankedClasses, -limit) != nil,
		s.book.protects && e.beyondProtection(s, limit):
		return false
	case a.guarded && (e.value(a, s, cmd) != cmd.Price || e.limitRefusal(a, s, cmd, old) != 0 || a.admit(cmd.Time) != 0):
		a.rate = rate
		return false
	}
	return true
}

// acceptPlain rests an order that has passed, or cancels it if it is IOC.
func (e *Engine) acceptPlain(events []Event, cmd *Command, a *account, s *side) []Event {
	first := len(events)
	events = events[:first+2]
	out := (*[2]Event)(events[first:])
	*out = [2]Event{}
	accepted, next := &out[0], &out[1]
	a.lastRef = cmd.Ref
	accepted.echo(Accepted, cmd)
	if cmd.Instructions.has(IOC) {
		next.echo(Canceled, cmd)
		e.tick()
		accepted.ID, next.Reason, next.Price = e.nextUnshown(cmd.Account), Unfilled, 0
		if s.calmBelow == nowhere {
			return e.settlePlain(events, s, nowhere)
		}
		return events
	}
	next.echo(Rested, cmd)
	shown, limit := e.nextShown(), s.key(cmd.Price)
	accepted.ID, next.ID, next.Display, next.Shown = shown, shown, cmd.Price, cmd.Quantity
	e.used++
	a.openOrders++
	a.credit.add(cmd.Price.Times(cmd.Quantity))

	o := e.pieces.take()
	e.clock += 2
	o.entry, o.time, o.shown = e.clock-1, e.clock, shown
	o.side, o.class, o.state = cmd.Side, classPlain, isOrder
	o.symbol, o.account, o.ref = cmd.Symbol, cmd.Account, cmd.Ref
	o.quantity, o.value = cmd.Quantity, cmd.Price
	o.instructions, o.filled, o.show = cmd.Instructions, 0, 0
	o.memo = cmd.Memo
	o.working, o.display, o.limit = limit, limit, limit
	e.file(o)
	e.own(o, e.ownedBy(cmd.Account, cmd.Symbol))
	s.book.changed = true
	s.raise(&s.ladders[classPlain], classPlain, limit, limit)
	level, head := e.levels.Open(&s.ladders[classPlain].Ladder, s.firstRung+ladder.Rung(s.ticks(cmd.Price)*s.sign))
	o.level = level
	if e.join(head, o); o.limit >= s.calmBelow {
		return e.settlePlain(events, s, o.limit)
	}
	return events
}

// isPlain reports whether o is displayed at its limit, as its own only piece.
func (o *piece) isPlain() bool { return o.class == classPlain && !o.has(Reserve|routable) }

func (e *Engine) cancelPlain(events []Event, cmd *Command, a *account) []Event {
	o := e.find(cmd.Account, cmd.Ref)
	if o == nil {
		return events
	}
	if !o.isPlain() || cmd.Quantity != 0 {
		return e.applyGeneral(events, cmd)
	}
	events = events[:len(events)+1]
	event := &events[len(events)-1]
	*event = Event{}
	event.about(Canceled, o)
	event.Quantity, event.Reason, event.ID = o.quantity, ByUser, o.shown
	s := e.sideOf(o)
	if e.endPlain(a, s, o); o.limit >= s.calmBelow {
		return e.settlePlain(events, s, o.limit)
	}
	return events
}

// endPlain takes a plain order out of everything.
func (e *Engine) endPlain(a *account, s *side, o *piece) {
	s.book.changed = true
	a.credit.add(-o.value.Times(o.quantity))
	a.openOrders--
	e.used--
	e.unfile(o)
	e.disown(o, e.ownedBy(o.account, o.symbol))
	s.drop(o.limit, o.limit)
	level, alone := o.level, o.next == o.id
	if !alone {
		e.leave(o)
	}
	o.level = 0
	e.pieces.give(o)
	if l := &s.ladders[classPlain]; alone {
		s.contra.suspects |= lockedOutClasses
		if e.levels.Close(&l.Ladder, level) {
			s.lower(l, classPlain)
		}
	}
}

func (e *Engine) settlePlain(events []Event, s *side, stirred key) []Event {
	e.events, s.stirred = events, max(s.stirred, stirred)
	e.commands++
	e.settle(s.book)
	return e.events
}

// echo is about for the order in cmd, with its quantity and price.
func (event *Event) echo(kind EventKind, cmd *Command) {
	event.Kind, event.Side = kind, cmd.Side
	event.Symbol, event.Account, event.Ref = cmd.Symbol, cmd.Account, cmd.Ref
	event.Quantity, event.Price = cmd.Quantity, cmd.Price
}
