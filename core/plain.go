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

// enterPlain enters a new order, or the replacement of the plain order old.
func (e *Engine) enterPlain(events []Event, cmd *Command, old *piece) []Event {
	a, b := &e.accounts[cmd.Account], e.book(cmd.Symbol)
	if b == nil || !cmd.plain() || cmd.Ref <= a.lastRef || b.halted || e.session == Closed || e.used >= e.config.MaxOrders {
		return e.applyGeneral(events, cmd)
	}
	s := b.side(cmd.Side)
	limit, ticks := s.key(cmd.Price), s.ticks(cmd.Price)
	if ticks*s.tick != key(cmd.Price) || limit >= min(s.away, s.band) {
		return e.applyGeneral(events, cmd)
	}
	// Below an away offer and all sells, a limit is below the NBO.
	if limit >= -s.contra.top || b.protects && s.away == unlimited || a.guarded {
		if !e.passesPlain(a, s, cmd, old) {
			return e.applyGeneral(events, cmd)
		}
	}
	a.lastRef, b.changed = cmd.Ref, true
	out := (*[plainEvents]Event)(events[len(events) : len(events)+plainEvents])
	accepted, next, stirred := &out[0], &out[1], limit
	if old != nil {
		out[0] = Event{}
		out[0].about(Withdrawn, old)
		out[0].Quantity, out[0].Display, out[0].ID = old.quantity, old.value, old.shown
		events, accepted, next, stirred = events[:len(events)+1], &out[1], &out[2], max(limit, old.limit)
		e.endPlain(s, old)
	}
	events = events[:len(events)+2]
	*accepted = Event{}
	*next = Event{}
	accepted.echo(Accepted, cmd)
	if old != nil {
		accepted.Kind, accepted.OtherRef = Replaced, cmd.OldRef
	}
	if cmd.Instructions.has(IOC) {
		accepted.ID = hiddenID(e.tick())
		next.echo(Canceled, cmd)
		next.Reason, next.Price = Unfilled, 0
	} else {
		shown := e.nextShown()
		accepted.ID = shown
		next.echo(Rested, cmd)
		next.Display, next.Shown, next.ID = cmd.Price, cmd.Quantity, shown
		level, head := e.levels.Open(&s.ladders[classPlain].Ladder, s.firstRung+ladder.Rung(ticks*s.sign))

		o := e.pieces.take()
		e.clock += 2
		o.entry, o.time, o.shown = e.clock-1, e.clock, e.lastShown
		o.side, o.class, o.state, o.level = cmd.Side, classPlain, isOrder, level
		o.symbol, o.account, o.ref = cmd.Symbol, cmd.Account, cmd.Ref
		o.quantity, o.value = cmd.Quantity, cmd.Price
		o.instructions, o.filled, o.show = cmd.Instructions, 0, 0
		o.memo = cmd.Memo
		o.working, o.display, o.limit = limit, limit, limit
		s.raise(&s.ladders[classPlain], classPlain, limit, limit)
		e.join(head, o)
		e.file(o)
		e.own(o, e.ownedBy(cmd.Account, cmd.Symbol))
		e.used++
		a.openOrders++
		a.credit.add(cmd.Price.Times(cmd.Quantity))
	}
	if stirred >= s.calmBelow {
		return e.settlePlain(events, s, stirred)
	}
	return events
}

// plain reports whether the terms of cmd are plain and, but for the tick, sound.
func (cmd *Command) plain() bool {
	selfTrade := cmd.Instructions &^ IOC
	return selfTrade&(selfTrade-1)|selfTrade&^anySelfTrade|Instructions(cmd.Show) == 0 &&
		cmd.Side-Buy <= SellShortExempt-Buy &&
		uint32(cmd.Quantity-1) < uint32(MaxQuantity) && uint32(cmd.Price-Dollar) <= uint32(MaxPrice-Dollar)
}

// passesPlain makes the checks that need a closer look. If all pass, it has
// counted the message against the account's rate.
func (e *Engine) passesPlain(a *account, s *side, cmd *Command, old *piece) bool {
	limit := s.key(cmd.Price)
	if limit >= -s.contra.top && e.best(s.contra, rankedClasses, -limit) != nil ||
		s.book.protects && e.beyondProtection(s, limit) {
		return false
	}
	if !a.guarded {
		return true
	}
	if rate := a.rate; e.limitRefusal(a, s, cmd, old) != 0 || a.admit(cmd.Time) != 0 {
		a.rate = rate
		return false
	}
	return true
}

// isPlain reports whether o is displayed at its limit, as its own only piece.
func (o *piece) isPlain() bool { return o.class == classPlain && !o.has(Reserve|routable) }

func (e *Engine) replacePlain(events []Event, cmd *Command) []Event {
	old := e.find(cmd.Account, cmd.OldRef)
	if old == nil || !old.isPlain() || old.filled != 0 || cmd.Ref <= e.accounts[cmd.Account].lastRef {
		return e.applyGeneral(events, cmd)
	}
	cmd.inherit(old)
	return e.enterPlain(events, cmd, old)
}

func (e *Engine) cancelPlain(events []Event, cmd *Command) []Event {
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
	b := e.books[o.symbol]
	s := b.side(o.side)
	b.changed = true
	if e.endPlain(s, o); o.limit >= s.calmBelow {
		return e.settlePlain(events, s, o.limit)
	}
	return events
}

// endPlain takes a plain order out of everything.
func (e *Engine) endPlain(s *side, o *piece) {
	a := &e.accounts[o.account]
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
	e.settle(s.book)
	return e.events
}

// echo is about for the order in cmd, with its quantity and price.
func (event *Event) echo(kind EventKind, cmd *Command) {
	event.Kind, event.Side = kind, cmd.Side
	event.Symbol, event.Account, event.Ref = cmd.Symbol, cmd.Account, cmd.Ref
	event.Quantity, event.Price = cmd.Quantity, cmd.Price
}
