package core

import "github.com/plinth-exchange/plinth/internal/quirk"

func (e *Engine) enter(cmd *Command) {
	a := &e.accounts[cmd.Account]
	if !a.spend(cmd.Ref) {
		return
	}
	b := e.book(cmd.Symbol)
	if reason := e.refusal(a, b, cmd, nil); reason != 0 {
		e.refuse(b, cmd, reason)
		return
	}
	s, first := b.side(cmd.Side), len(e.events)
	e.start(s, e.accept(Accepted, a, s, cmd, cmd.Quantity))
	e.assignOrderID(e.events[first:])
	e.settleIfNeeded(b)
}

func (e *Engine) replace(cmd *Command) {
	a := &e.accounts[cmd.Account]
	old := e.find(cmd.Account, cmd.OldRef)
	if old == nil && a.spec.NasdaqOUCH {
		return
	}
	if !a.spend(cmd.Ref) || old == nil {
		return
	}
	cmd.inherit(old)
	b := e.books[old.symbol]
	if old.routed > 0 {
		e.reject(cmd, cmd.Ref, InUse)
		return
	}
	// This also marks the midpoint, before the old order leaves.
	if reason := e.refusal(a, b, cmd, old); reason != 0 {
		e.refuse(b, cmd, reason)
		return
	}
	s := b.side(old.side)
	if filled, decremented := old.filled, e.decremented(old); cmd.Quantity <= filled+decremented {
		e.cancel(s, old, 0, ByUser)
	} else {
		e.withdraw(s, old)
		a.credit.add(-old.value.Times(old.quantity))
		spent, first := e.spent(old), len(e.events)
		e.end(a, old)
		o := e.accept(Replaced, a, s, cmd, cmd.Quantity-filled-decremented)
		o.filled = filled
		e.noteDecrement(o, decremented)
		e.events[first].OtherRef = cmd.OldRef
		e.noteSurplus(o, spent-o.value.Times(filled))
		e.start(s, o)
		e.assignOrderID(e.events[first:])
	}
	e.settleIfNeeded(b)
}

// inherit completes a Replace with the terms that carry over.
func (cmd *Command) inherit(old *piece) {
	cmd.Symbol, cmd.Side = old.symbol, old.side
	cmd.Instructions = old.instructions&^cmd.Changes | cmd.Instructions&cmd.Changes
	if cmd.Show == 0 && !cmd.Changes.has(Reserve) {
		cmd.Show = old.show
	}
	cmd.Instructions = cmd.instructions()
	if cmd.Memo == [len(cmd.Memo)]byte{} {
		cmd.Memo = old.memo
		return
	}
	for i, b := range cmd.Memo {
		if b == 0 {
			cmd.Memo[i] = old.memo[i]
		}
	}
}

func (cmd *Command) instructions() Instructions {
	if cmd.Show != 0 {
		return cmd.Instructions | Reserve
	}
	return cmd.Instructions
}

// accept opens the order that cmd describes.
func (e *Engine) accept(kind EventKind, a *account, s *side, cmd *Command, open Quantity) *piece {
	o := e.pieces.takeBlank()
	o.ref, o.account, o.symbol, o.side = cmd.Ref, cmd.Account, cmd.Symbol, cmd.Side
	o.quantity, o.show, o.memo = open, cmd.Show, cmd.Memo
	o.instructions, o.state, o.entry = cmd.instructions(), isOrder, e.tick()
	o.limit, o.value = s.key(cmd.Price), e.value(a, s, cmd)

	event := e.report(kind, o)
	event.Quantity, event.Price = o.quantity, cmd.Price
	if o.has(Market) {
		o.limit, event.Price = unlimited, 0
	}
	if e.quirks.Has(quirk.TellingNumbers) {
		event.ID = e.tellingNumber(o)
	}
	e.open(a, o)
	a.credit.add(o.value.Times(o.quantity))
	return o
}

// start sends a new order on its way.
func (e *Engine) start(s *side, o *piece) {
	if o.instructions.firstSession() > e.session {
		o.state |= isEarly
	}
	if !e.wait(s, o) {
		e.arrive(s, o, o.has(ISO))
	}
}
