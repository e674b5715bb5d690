package core

import "github.com/plinth-exchange/plinth/core/internal/book"

// The plain path. Nine messages in ten enter, cancel or replace an order that
// meets nothing. The rules leave nothing to decide for those, so they go straight
// to the book, with the very events and state that entry.go would give.
//
// A function here that returns false has changed nothing, and entry.go takes over.

// plainInstructions make no difference to a displayed order that meets nothing,
// but for two: an IOC order is cancelled, and an ALO order has a class of its own.
const plainInstructions = IOC | ALO | ISO | NDR | NoReprice | routable | anySelfTrade

// enterPlain carries out an Enter, or with old a Replace.
func (e *Engine) enterPlain(cmd *Command, a *account, old *piece) bool {
	sym := e.symbol(cmd.Symbol)
	if sym == nil || cmd.Ref <= a.lastRef || !cmd.Side.valid() || !cmd.Quantity.valid() || cmd.Show != 0 ||
		e.room <= 0 || !e.hasRoomFor(3) {
		return false
	}
	s := sym.side(cmd.Side)
	limit := s.key(cmd.Price)
	if limit >= s.plainBelow || !onGrid(s.Grid, cmd.Price) {
		return false
	}
	obvious := limit < -s.contra.Top() && cmd.Instructions <= IOC && s.plainIsProtected && !a.guarded
	if !obvious && !e.passesPlain(cmd, a, s, old) {
		return false
	}
	kind := Accepted
	if old != nil {
		kind = Replaced
		event := e.nextEvent()
		event.about(Withdrawn, old.side, old.Name())
		event.Quantity, event.Display, event.ID = old.quantity(), priceOf(old.Display()), old.shown
		e.endPlain(a, s, old)
	}
	a.lastRef, sym.imbalanceStale = cmd.Ref, true
	accepted, next := e.nextEvent(), e.nextEvent()
	accepted.about(kind, cmd.Side, cmd.name())
	accepted.Quantity, accepted.Price = cmd.Quantity, cmd.Price
	if old != nil {
		accepted.OtherRef = cmd.OldRef
	}
	if cmd.Instructions.has(IOC) {
		e.tick()
		accepted.ID = e.nextUnshown(cmd.Account)
		next.about(Canceled, cmd.Side, cmd.name())
		next.Quantity, next.Reason = cmd.Quantity, Unfilled
	} else {
		shown := e.nextShown()
		next.about(Rested, cmd.Side, cmd.name())
		next.Quantity, next.Price = cmd.Quantity, cmd.Price
		accepted.ID, next.ID, next.Display, next.Shown = shown, shown, cmd.Price, cmd.Quantity
		c := classPlain
		if cmd.Instructions.has(ALO) {
			c = classPlainALO
			a.floatingOrders++
		}
		e.room--
		a.openOrders++
		a.credit.raise(cmd.Price.Times(cmd.Quantity))
		o := e.piece(e.store.Next())
		o.setTerms(cmd, cmd.Instructions)
		o.limit, o.value, o.shown, o.entry = limit, cmd.Price, shown, e.tick()
		o.SetPlace(limit, limit, e.tick())
		e.store.Open(cmd.name(), book.Shares(cmd.Quantity))
		s.Link(&o.Piece, c, priorityDisplayed)
	}
	if s.Disturbed() {
		e.settle(s.symbol)
	}
	return true
}

// passesPlain makes the checks that need a closer look. If all pass, it has
// counted the message against the account's rate.
func (e *Engine) passesPlain(cmd *Command, a *account, s *side, old *piece) bool {
	limit, in := s.key(cmd.Price), cmd.Instructions
	switch {
	case in&^plainInstructions != 0 || !in.combine(s.symbol.spec.Edition) || !a.mayFloat(in, old),
		limit >= -s.contra.Top() && s.contra.Best(rankedClasses, -limit) != 0,
		!s.plainIsProtected && s.beyondProtection(limit):
		return false
	}
	return !a.guarded || s.value(a, cmd) == cmd.Price && e.limitRefusal(a, s, cmd, old) == 0 && a.admit(cmd.Time) == 0
}

// isWhole reports whether order o is its own only piece.
func (o *piece) isWhole() bool { return !o.has(Reserve | routable) }

// replacesPlain reports whether a replacement of o starts afresh.
func (o *piece) replacesPlain() bool {
	return o.isWhole() && o.Displayed() && o.filled == 0 && !o.is(hasSurplus|hasDecrements)
}

// cancelPlain carries out a Cancel of order o.
func (e *Engine) cancelPlain(cmd *Command, a *account, o *piece) bool {
	if !o.isWhole() || cmd.Quantity != 0 || !e.hasRoomFor(1) {
		return false
	}
	event := e.nextEvent()
	event.about(Canceled, o.side, o.Name())
	event.Quantity, event.Reason = o.quantity(), ByUser
	if o.Displayed() {
		event.ID = o.shown
	}
	s := e.sideOf(o)
	s.symbol.imbalanceStale = true
	e.endPlain(a, s, o)
	if s.Disturbed() {
		e.settle(s.symbol)
	}
	return true
}

// endPlain takes a whole order out of everything.
func (e *Engine) endPlain(a *account, s *side, o *piece) {
	a.credit.lower(o.value.Times(o.quantity()))
	s.Unlink(&o.Piece)
	e.end(a, o)
}
