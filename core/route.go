package core

import (
	"math"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// routeAccount files routes in the order table. It is no real account.
const routeAccount AccountID = math.MaxUint16

// routeShare keeps routes to this fraction of the pool, so that a silent router
// cannot crowd out orders. Past it, routable orders act as non-routable ones.
const routeShare = 16

// routeOnArrival routes what it can of o, and reports whether the rest may now
// trade through the away quote.
func (e *Engine) routeOnArrival(s *side, o *piece) bool {
	if o.has(Market) && s.away > s.collar || !e.route(s, o) {
		return false
	}
	return o.quantity > 0 && s.awaySize == 0 && !o.has(Market) && (o.has(Route) || o.routed == 0)
}

// routeResting routes the resting Market orders that can be, for a new away quote.
func (e *Engine) routeResting(b *book) {
	if b.halted || e.quirks.Has(quirk.RoutesOnce) {
		return
	}
	for _, s := range [...]*side{b.buys(), b.sells()} {
		for classRoutableMarket.in(s.classes) && s.away <= s.collar {
			o := e.first(s, classRoutableMarket)
			if e.route(s, o); o.quantity > 0 {
				break // the size is used up, or nothing can be routed
			}
		}
	}
}

// route sends o's own shares to the away offer, up to its unused size. It
// reports whether o is one that would trade there. A fill there cannot be
// refused, so the dollar limits are checked now.
func (e *Engine) route(s *side, o *piece) bool {
	router := &e.router
	if !router.up || s.away == unlimited || s.limit(o) < s.away {
		return false
	}
	quantity := min(o.quantity, s.awaySize)
	if quantity == 0 || e.used >= e.config.MaxOrders || router.open > e.config.MaxOrders/routeShare {
		return true
	}
	if e.overLimit(o, quantity, s.away.price()) {
		e.cancel(s, o, 0, OverLimit)
		return false
	}
	router.lastRoute++
	route := savedRoute{number: router.lastRoute, quantity: quantity, limit: s.away, value: o.value, router: router.account}
	if e.checksFills(o) {
		route.value = max(o.value, s.away.price())
	}
	e.openRoute(o, route)
	e.chargeSurplus(o, (route.value - o.value).Times(quantity))
	e.shrink(s, o, quantity)
	s.awaySize -= quantity
	event := e.report(Routed, o)
	event.Quantity, event.Price = quantity, s.away.price()
	event.OtherAccount, event.OtherRef = router.account, router.lastRoute
	return true
}

func (e *Engine) openRoute(o *piece, r savedRoute) {
	route := e.pieces.takeBlank()
	route.account, route.ref, route.order = routeAccount, r.number, o.id
	route.quantity, route.limit, route.value = r.quantity, r.limit, r.value
	e.routedTo[route.id] = r.router
	e.file(route)
	e.own(route, &e.router.routes)
	e.router.open++
	e.used++
	o.routed += r.quantity
}

// answered takes shares off a route, and returns their order.
func (e *Engine) answered(route *piece, quantity Quantity) *piece {
	o := e.piece(route.order)
	o.routed -= quantity
	e.chargeSurplus(o, (o.value - route.value).Times(quantity))
	if route.quantity -= quantity; route.quantity == 0 {
		e.unfile(route)
		e.disown(route, &e.router.routes)
		e.pieces.give(route)
		e.router.open--
		e.used--
	}
	return o
}

func (e *Engine) answerRoute(cmd *Command) Reason {
	route := e.find(routeAccount, cmd.Ref)
	if route == nil {
		return BadCommand
	}
	s, quantity := e.sideOf(e.piece(route.order)), cmd.Quantity
	if quantity == 0 && cmd.Kind == RouteReturn {
		quantity = route.quantity
	}
	switch {
	case quantity < 1 || quantity > route.quantity:
		return BadQuantity
	case cmd.Kind == RouteReturn:
		e.returnRoute(s, route, quantity)
	case cmd.Price < MinPrice || cmd.Price > MaxPrice || s.key(cmd.Price) > route.limit:
		return BadPrice
	default:
		e.fillRoute(s, route, quantity, cmd.Price)
	}
	e.settleIfNeeded(s.book)
	return 0
}

func (e *Engine) fillRoute(s *side, route *piece, quantity Quantity, price Price) {
	o := e.answered(route, quantity)
	o.filled += quantity
	o.pending = min(o.pending, o.routed)
	e.lastMatch++
	event := e.executed(o, quantity, price, Away)
	event.OtherAccount, event.OtherRef = e.routerOf(route), route.ref
	if o.has(Inside) && o.routed == 0 && event.Open > 0 {
		e.arriveAgain(s, o, 0)
	}
}

func (e *Engine) returnRoute(s *side, route *piece, quantity Quantity) {
	o := e.answered(route, quantity)
	event := e.report(Returned, o)
	event.Quantity, event.OtherAccount, event.OtherRef = quantity, e.routerOf(route), route.ref
	canceled := min(quantity, o.pending)
	if canceled > 0 {
		// A pending cancel has left no shares here, so o is out of the book.
		o.pending -= canceled
		o.routed += quantity - canceled // still open while the cancel is reported
		e.canceled(o, canceled, o.pendingWhy)
		o.routed -= quantity - canceled
	}
	if quantity > canceled {
		e.arriveAgain(s, o, quantity-canceled)
	}
}

// routerOf is the router that a route went to.
func (e *Engine) routerOf(route *piece) AccountID {
	if e.quirks.Has(quirk.OneRouter) {
		return e.router.account
	}
	return e.routedTo[route.id]
}

// returnRoutes returns every open route, oldest first.
func (e *Engine) returnRoutes() {
	for id := e.router.routes; id != 0; id = e.piece(id).nextOwned {
		e.batch.add(e.piece(id), sequence(e.piece(id).ref))
	}
	for _, item := range e.batch.drain() {
		route := e.piece(item.id)
		s := e.sideOf(e.piece(route.order))
		e.returnRoute(s, route, route.quantity)
		e.settleIfNeeded(s.book)
	}
}
