package core

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// Dollar limits. An order is counted at a value when it enters. A limit buy never
// fills above that, but a sell or a Market buy can, so those are checked again.

// value is what a share of the order in cmd counts for, or 0 with nothing to go by.
func (e *Engine) value(a *account, s *side, cmd *Command) Price {
	b, value := s.book, cmd.Price
	if cmd.Instructions.has(Market) {
		// The top of the collar, for buys and sells alike.
		value = b.buys().marketCollar(cmp.Or(b.lastPrice(), e.protected(s.contra).price())).price()
	}
	if a.capped && cmd.Side != Buy && !e.quirks.Has(quirk.LimitsAtEntry) {
		value = max(value, cmp.Or(e.protected(b.buys()).price(), b.lastPrice()))
	}
	return value
}

func (e *Engine) checksFills(o *piece) bool {
	return e.accounts[o.account].capped && !e.quirks.Has(quirk.LimitsAtEntry)
}

// overLimit reports whether order o must be cancelled rather than fill these shares.
func (e *Engine) overLimit(o *piece, quantity Quantity, price Price) bool {
	if price <= o.value || !e.checksFills(o) {
		return false
	}
	a, surplus := &e.accounts[o.account], (price - o.value).Times(quantity)
	return o.side == Buy ||
		a.spec.MaxNotional > 0 && e.spent(o)+o.value.Times(e.here(o)+o.routed)+surplus > a.spec.MaxNotional ||
		a.spec.MaxCredit > 0 && a.credit.value() > a.spec.MaxCredit-surplus
}

// spent is the value of o's fills, and what its routes count for beyond its own
// value. It is kept for every order, since an account can be given limits at any time.
func (e *Engine) spent(o *piece) Notional {
	spent := o.value.Times(o.filled)
	if o.is(hasSurplus) {
		spent += e.surplus[o.id]
	}
	return spent
}

// noteSurplus notes that shares of o have come to more than they were counted at, or less.
func (e *Engine) noteSurplus(o *piece, surplus Notional) {
	switch {
	case o.is(hasSurplus):
		e.surplus[o.id] += surplus
	case surplus != 0 && !e.quirks.Has(quirk.LimitsAtEntry):
		o.state, e.surplus[o.id] = o.state|hasSurplus, surplus
	}
}

// chargeSurplus is noteSurplus for o and its account, for a fill that may not happen.
func (e *Engine) chargeSurplus(o *piece, surplus Notional) {
	e.noteSurplus(o, surplus)
	e.accounts[o.account].credit.add(surplus)
}

// dropOverLimit cancels the sells that would pass a dollar limit if c were carried
// out, and reports whether there were any. The shares of each go straight to the
// next in line, and c is left with the volume that still matches at its price.
func (e *Engine) dropOverLimit(b *book, c *call) (dropped bool) {
	try := func(o *piece, quantity Quantity) {
		e.tried[o.id] += quantity
		e.chargeSurplus(o, (c.price - o.value).Times(quantity))
	}
	left, count := c.volume, 0
	for ; left > 0 && count < len(c.sells) && c.sells[count].limit >= -key(c.price); count++ {
		o, quantity := e.piece(c.sells[count].order), Quantity(min(Volume(c.sells[count].quantity), left))
		switch {
		case !e.checksFills(o):
			left -= Volume(quantity)
		case e.here(o) == 0: // cancelled for another of its pieces
		case e.overLimit(o, quantity, c.price):
			left, dropped = left+Volume(e.tried[o.id]), true
			try(o, -e.tried[o.id])
			e.cancel(b.sells(), o, 0, OverLimit)
		default:
			left -= Volume(quantity)
			try(o, quantity)
		}
	}
	for _, bid := range c.sells[:count] {
		if tried := e.tried[bid.order]; tried != 0 {
			try(e.piece(bid.order), -tried)
		}
	}
	if dropped {
		c.volume -= left
		c.sells = slices.DeleteFunc(c.sells, func(bid bid) bool { return e.here(e.piece(bid.order)) == 0 })
	}
	return dropped
}
