package core

import "github.com/plinth-exchange/plinth/core/internal/book"

// The plain path. Nine messages in ten enter, cancel or replace an order that
// meets nothing. The rules leave nothing to decide for those, so they go straight
// to the book, with the very events and state that entry.go would give. At the
// first thing that is not plain, a command goes there unchanged.

// plainInstructions make no difference to a displayed order that meets nothing,
// but for two: an IOC order is cancelled, and an ALO order has a class of its own.
const plainInstructions = IOC | ALO | ISO | NDR | NoReprice | routable | anySelfTrade

func (e *Engine) enterPlain(cmd *Command) []Event {
	if !e.knows(cmd) || int(cmd.Symbol) >= len(e.symbols) || cmd.Symbol == 0 {
		return e.applyByRules(cmd)
	}
	a, s := &e.accounts[cmd.Account], e.symbols[cmd.Symbol].side(cmd.Side)
	if !e.isSound(cmd, a) || !onGrid(s.Grid, cmd.Price) {
		return e.applyByRules(cmd)
	}
	if !s.isObvious(cmd, a) && !e.passesPlain(cmd, a, s, nil) {
		return e.applyByRules(cmd)
	}
	if cmd.Instructions.has(IOC) {
		e.leaveUnfilled(cmd, a)
		return e.settled(s, e.plain.unfilled[:])
	}
	e.restPlain(cmd, a, s, &e.plain.rested)
	return e.settled(s, e.plain.rested[:])
}

func (e *Engine) cancelPlain(cmd *Command) []Event {
	if !e.knows(cmd) || cmd.Quantity != 0 {
		return e.applyByRules(cmd)
	}
	id := e.store.Find(cmd.name())
	if id == 0 {
		return nil
	}
	o := e.piece(id)
	if !o.isWhole() {
		return e.applyByRules(cmd)
	}
	event := &e.plain.canceled[0]
	event.describe(o)
	if !o.Displayed() {
		event.ID = 0
	}
	s := e.sideOf(o)
	e.countGone(&e.accounts[cmd.Account], o)
	s.Remove(&o.Piece)
	return e.settled(s, e.plain.canceled[:])
}

func (e *Engine) replacePlain(cmd *Command) []Event {
	if !e.knows(cmd) {
		return e.applyByRules(cmd)
	}
	a, old := &e.accounts[cmd.Account], e.pieceOrNil(e.store.Find(nameOf(0, cmd.Account, cmd.OldRef)))
	if old == nil || !old.isUntouched() || cmd.Ref <= a.lastRef {
		return e.applyByRules(cmd)
	}
	cmd.inherit(old)
	s := e.sideOf(old)
	if !e.isSound(cmd, a) || !onGrid(s.Grid, cmd.Price) || cmd.Instructions.has(IOC) {
		return e.applyByRules(cmd)
	}
	if !s.isObvious(cmd, a) && !e.passesPlain(cmd, a, s, old) {
		return e.applyByRules(cmd)
	}
	events := &e.plain.replaced
	events[0].describe(old)
	events[0].Display, events[1].OtherRef = Price(old.Display()*s.sign), cmd.OldRef
	e.countGone(a, old)
	s.Remove(&old.Piece)
	e.restPlain(cmd, a, s, (*[2]Event)(events[1:]))
	return e.settled(s, events[:])
}

// knows reports whether cmd is for today, from an account that there is.
func (e *Engine) knows(cmd *Command) bool {
	return (cmd.Day == 0 || cmd.Day == e.day) && int(cmd.Account) < len(e.accounts)
}

// isSound reports whether cmd can be accepted, as far as can be told without its book.
func (e *Engine) isSound(cmd *Command, a *account) bool {
	return cmd.Ref > a.lastRef && cmd.Side.valid() && cmd.Quantity.valid() && cmd.Show == 0 && e.room > 0
}

// isObvious reports whether a sound order is plain at a glance.
func (s *side) isObvious(cmd *Command, a *account) bool {
	limit := key(cmd.Price) * s.sign
	return limit < s.obviousBelow && limit < -s.contra.Top() && cmd.Instructions <= IOC && !a.guarded
}

// passesPlain takes a closer look. If all passes, it has counted the message
// against the account's rate.
func (e *Engine) passesPlain(cmd *Command, a *account, s *side, old *piece) bool {
	limit, in := s.key(cmd.Price), cmd.Instructions
	switch {
	case in&^plainInstructions != 0, limit >= s.plainBelow,
		in > IOC && (!in.combine(s.symbol.spec.Edition) || !a.mayFloat(in, old)),
		limit >= -s.contra.Top() && s.contra.Best(rankedClasses, -limit) != 0,
		limit >= s.obviousBelow && s.beyondProtection(limit):
		return false
	}
	return !a.guarded || s.value(a, cmd) == cmd.Price && e.limitRefusal(a, s, cmd, old) == 0 && a.admit(cmd.Time) == 0
}

func (e *Engine) leaveUnfilled(cmd *Command, a *account) {
	accepted, canceled := &e.plain.unfilled[0], &e.plain.unfilled[1]
	accepted.echo(cmd)
	canceled.echo(cmd)
	accepted.ID, canceled.Price = a.nextUnshown(cmd.Account), 0
	a.lastRef = cmd.Ref
	e.clock++
}

// restPlain opens the order in cmd, and displays it at its limit.
func (e *Engine) restPlain(cmd *Command, a *account, s *side, events *[2]Event) {
	accepted, rested, shown := &events[0], &events[1], e.nextShown()
	accepted.echo(cmd)
	rested.echo(cmd)
	accepted.ID, rested.ID, rested.Display, rested.Shown = shown, shown, cmd.Price, cmd.Quantity

	a.lastRef = cmd.Ref
	a.credit.raise(cmd.Price.Times(cmd.Quantity))
	a.openOrders++
	e.room--
	c := classPlain
	if cmd.Instructions.has(ALO) {
		c = classPlainALO
		a.floatingOrders++
	}

	o, limit, entry := e.piece(e.store.Next()), s.key(cmd.Price), e.clock+1
	e.clock = entry + 1
	o.setTerms(cmd, cmd.Instructions)
	o.limit, o.value, o.shown, o.entry = limit, cmd.Price, shown, entry
	o.SetPlace(limit, limit, entry+1)
	s.Rest(&o.Piece, cmd.name(), book.Shares(cmd.Quantity), c, priorityDisplayed)
}

// isWhole reports whether order o is its own only piece.
func (o *piece) isWhole() bool { return !o.has(Reserve | routable) }

// isUntouched reports whether o is whole and on display, with no past that a replacement must carry over.
func (o *piece) isUntouched() bool {
	return o.isWhole() && o.Displayed() && o.filled == 0 && o.state == isOrder
}

// countGone is for a whole order that is about to be removed from its side.
func (e *Engine) countGone(a *account, o *piece) {
	a.credit.lower(Notional(o.value) * Notional(o.Shares()))
	a.openOrders--
	if o.instructions.floats() {
		a.floatingOrders--
	}
	e.room++
	o.state = 0
}

// settled returns the events of a plain command, and those of settling if it has disturbed its side.
func (e *Engine) settled(s *side, events []Event) []Event {
	s.symbol.imbalanceStale = true
	if s.Disturbed() {
		return e.settleAfter(s.symbol, events)
	}
	return events
}

func (e *Engine) settleAfter(sym *symbol, events []Event) []Event {
	e.begin()
	e.events = append(e.events, events...)
	e.settle(sym)
	return e.events
}
