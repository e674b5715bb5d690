package link

import (
	"fmt"
	"strconv"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
)

// route is shares that the home venue has handed to the link.
type route struct {
	id  ouch.RouteID
	tag ouch.ClOrdID
	// open is the shares that the away venue has yet to fill or cancel, and
	// unfilled those that it has cancelled.
	open, unfilled ouch.Quantity
	// booked is the shares of fills that an earlier login reported.
	booked ouch.Quantity
	seen   bool // the away venue has accepted its order
}

// newRoute tags a route with its number and the low digits of its time, which
// tell it from the same number on another day.
func newRoute(m *ouch.Routed) *route {
	const base, digits, wrap = 36, 7, 36 * 36 * 36 * 36 * 36 * 36 * 36
	tag, _ := ouch.NewClOrdID(fmt.Sprintf("%0*s%0*s",
		digits, strconv.FormatUint(uint64(m.Route), base), digits, strconv.FormatUint(uint64(m.Time)%wrap, base)))
	return &route{id: m.Route, tag: tag, open: m.Quantity}
}

// carry sends a route to the away venue, unless its quote is no longer known.
func (j *junction) carry(m *ouch.Routed) {
	if j.leaving || !j.board.isLive() {
		_ = j.home.ReturnRoute(m.Route, m.Quantity)
		return
	}
	r := newRoute(m)
	_, err := j.away.Enter(client.Order{
		Symbol: m.Symbol.String(), Side: m.Side, Quantity: m.Quantity, Price: m.Price,
		Instructions: core.IOC | core.ISO, ClOrdID: r.tag.String(),
	})
	if err != nil {
		_ = j.home.ReturnRoute(m.Route, m.Quantity)
		return
	}
	j.routes[r.tag] = r
}

// fromAway passes on what became of a route, whether just now or before this login.
func (j *junction) fromAway(message ouch.Message) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	switch m := message.(type) {
	case *ouch.Accepted:
		if r := j.routes[m.ClOrdID]; r != nil {
			j.orders[m.Ref], r.seen = r, true
		}
	case *ouch.Rejected:
		if r := j.routes[m.ClOrdID]; r != nil {
			j.warnOnce("the away venue refuses some orders", m.Reason)
			j.finish(r)
		}
	case *ouch.Executed:
		if r := j.orders[m.Ref]; r != nil {
			if r.booked >= m.Quantity {
				r.booked -= m.Quantity
			} else {
				_ = j.home.FillRoute(r.id, m.Quantity, m.Price)
			}
			j.reduce(m.Ref, m.Quantity)
		}
	case *ouch.Canceled:
		if r := j.orders[m.Ref]; r != nil {
			r.unfilled += m.Quantity
			j.reduce(m.Ref, m.Quantity)
		}
	}
	return nil
}

func (j *junction) reduce(ref ouch.Ref, shares ouch.Quantity) {
	r := j.orders[ref]
	if r.open -= shares; r.open == 0 {
		delete(j.orders, ref)
		j.finish(r)
	}
}

// finish gives back what did not fill. That is always a route's last answer.
func (j *junction) finish(r *route) {
	delete(j.routes, r.tag)
	// Some fills stay booked only if the away venue has lost its history.
	if rest := r.open + r.unfilled - r.booked; rest > 0 {
		_ = j.home.ReturnRoute(r.id, rest)
	}
}

// returnUnsent gives back the routes that the away venue never got. Its
// messages must have been read to their end.
func (j *junction) returnUnsent() {
	for _, r := range j.routes {
		if !r.seen {
			j.finish(r)
		}
	}
}
