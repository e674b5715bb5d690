package model

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

type route struct {
	ref    core.Ref
	router core.AccountID
	order  *order
	price  core.Price
	open   core.Quantity
}

func (m *Model) connect(account core.AccountID) {
	if m.accounts[account].Roles&core.Router != 0 {
		m.routers = append(m.routers, account)
	}
}

func (m *Model) disconnect(account core.AccountID) {
	m.routers = slices.DeleteFunc(m.routers, func(a core.AccountID) bool { return a == account })
	if m.accounts[account].CancelOnDisconnect {
		m.cancelAll(account, 0, core.Disconnected)
	}
}

// mayRoute is whether the order is routable, has a router, and would trade at A.
func (o *order) mayRoute() bool {
	return o.is(routable) && len(o.book.routers) > 0 && o.a() != none && o.side.atOrBelow(o.a(), o.l())
}

// route sends as many of the shares as the away offer has size unused, and says how many.
func (b *book) route(o *order, shares core.Quantity) core.Quantity {
	unused := pick(o.side, &b.away.OfferSize, &b.away.BidSize)
	if shares = min(shares, *unused); shares == 0 {
		return 0
	}
	*unused -= shares
	o.routed += shares
	b.lastRoute++
	r := &route{ref: b.lastRoute, router: b.routers[len(b.routers)-1], order: o, price: o.a(), open: shares}
	b.routes = append(b.routes, r)
	o.report(core.Event{Kind: core.Routed, Quantity: shares, Price: r.price, OtherAccount: r.router, OtherRef: r.ref})
	return shares
}

func (m *Model) findRoute(ref core.Ref) *route {
	for _, r := range m.routes {
		if r.ref == ref {
			return r
		}
	}
	return nil
}

func (m *Model) answerRoute(c core.Command) {
	switch r, isFill := m.findRoute(c.Ref), c.Kind == core.RouteFill; {
	case r == nil:
		m.refuse(c.Account, 0, core.BadCommand)
	case c.Quantity < 0 || c.Quantity > r.open || isFill && c.Quantity == 0:
		m.refuse(c.Account, 0, core.BadQuantity)
	case !isFill:
		m.returnShares(r, cmp.Or(c.Quantity, r.open))
	case !inRange(c.Price) || !r.order.side.atOrBelow(c.Price, r.price):
		m.refuse(c.Account, 0, core.BadPrice)
	default:
		m.fillAway(r, c.Quantity, c.Price)
	}
}

func (m *Model) recallRoutes() {
	for _, r := range slices.Clone(m.routes) {
		m.returnShares(r, r.open)
	}
}

// answered takes shares off a route.
func (m *Model) answered(r *route, shares core.Quantity) {
	r.open -= shares
	r.order.routed -= shares
	m.routes = slices.DeleteFunc(m.routes, func(r *route) bool { return r.open == 0 })
}

func (m *Model) fillAway(r *route, shares core.Quantity, price core.Price) {
	o := r.order
	m.answered(r, shares)
	m.noteIf(o.pending > o.routed, "a fill beats a pending cancel")
	o.pending = min(o.pending, o.routed)
	o.fill(core.Event{Quantity: shares, Price: price, Liquidity: core.Away, OtherAccount: r.router, OtherRef: r.ref})
	if o.is(core.Inside) && o.routed == 0 {
		m.noteIf(o.here() > 0, "an Inside Limit order arrives again after a fill")
		o.arriveAgain()
	}
}

func (m *Model) returnShares(r *route, shares core.Quantity) {
	o := r.order
	m.answered(r, shares)
	o.report(core.Event{Kind: core.Returned, Quantity: shares, OtherAccount: r.router, OtherRef: r.ref})
	canceled := min(shares, o.pending)
	o.pending -= canceled
	o.reportCanceled(canceled, o.pendingReason)
	if shares > canceled {
		m.noteIf(canceled > 0, "a return is cancelled in part")
		m.noteIf(o.book.halted, "shares return in a halt")
		o.loose += shares - canceled
		o.arriveAgain()
	}
}

func (o *order) arriveAgain() {
	o.leaveBook()
	o.book.arriveLater(o)
}
