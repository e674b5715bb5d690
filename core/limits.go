package core

import (
	"math/bits"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// admit applies the guards that do not depend on the order.
func (a *account) admit(now Time) Reason {
	switch {
	case a.disabled || a.blocked:
		return EntryDisabled
	case a.spec.MaxRate > 0 && !a.rate.take(now, a.spec.MaxRate):
		return RateLimit
	}
	return 0
}

// fitRate empties a's bucket down to its size, so that a lowered rate holds the
// account up for a second at most.
func (e *Engine) fitRate(a *account) {
	if !e.quirks.Has(quirk.OverfullBucket) {
		a.rate.level = min(a.rate.level, min(Time(a.spec.MaxRate), second)*second)
	}
}

// limitRefusal checks an order against its account's limits, net of the one it replaces.
func (e *Engine) limitRefusal(a *account, s *side, cmd *Command, old *piece) Reason {
	spec := &a.spec
	value := e.value(a, s, cmd)
	if value == 0 && a.capped {
		return NoQuote
	}
	quantity := cmd.Quantity
	notional := value.Times(quantity)
	added := notional
	if old != nil {
		quantity -= e.decremented(old) // those shares will never trade
		notional = value.Times(quantity)
		added = notional - value.Times(old.filled) - old.value.Times(e.here(old))
		if e.checksFills(old) && quantity > old.filled {
			notional += max(0, e.spent(old)-value.Times(old.filled))
		}
	}
	switch {
	case spec.MaxShares > 0 && quantity > spec.MaxShares:
		return ShareLimit
	case spec.MaxNotional > 0 && notional > spec.MaxNotional:
		return NotionalLimit
	case spec.MaxOpenOrders > 0 && a.openOrders >= spec.MaxOpenOrders && old == nil && cmd.Instructions&(IOC|routable) != IOC:
		return OpenOrderLimit
	case spec.MaxCredit > 0 && added > 0 && a.credit.value() > spec.MaxCredit-added:
		return CreditLimit
	}
	return 0
}

// floats reports whether an order's price can follow the market up and down as it
// rests, so that one message can move any number of them. A plain order only
// catches up with its limit, which spares the plain path the count.
func (in Instructions) floats() bool {
	return in.has(Market|Peg|MPL|Hidden|Reserve|ALO) && !in.has(IOC|auctionOnly)
}

// mayFloat reports whether a has room for an order, net of the one it replaces.
func (a *account) mayFloat(in Instructions, old *piece) bool {
	most := a.spec.MaxFloatingOrders
	return most == 0 || a.floatingOrders < most || !in.floats() || old != nil && old.instructions.floats()
}

// tally is a sum of money in 128 bits: a thousand of the largest orders overflow 64.
type tally struct{ high, low uint64 }

// add takes the high word's share only when there is one, which is all but never.
func (t *tally) add(n Notional) {
	low, carry := bits.Add64(t.low, uint64(n), 0)
	if t.low = low; carry != uint64(n)>>63 {
		t.high += carry - uint64(n)>>63
	}
}

// value stops at the largest Notional.
func (t tally) value() Notional {
	if t.high != 0 || t.low > uint64(maxNotional) {
		return maxNotional
	}
	return Notional(t.low)
}

// rateBucket is a leaky bucket that holds one second of messages. A message
// adds a second, and each nanosecond drains rate nanoseconds.
type rateBucket struct {
	level Time
	last  Time
}

const second Time = 1e9

func (b *rateBucket) take(now Time, perSecond int) bool {
	rate := min(Time(perSecond), second)
	// A clock that steps back drains nothing, and counts on from there.
	b.level = max(0, b.level-min(max(now-b.last, 0), second)*rate)
	b.last = now
	if b.level+second > rate*second {
		return false
	}
	b.level += second
	return true
}
