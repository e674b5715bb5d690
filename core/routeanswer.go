package core

import "github.com/plinth-exchange/plinth/internal/quirk"

// answerRoute carries out RouteFill and RouteReturn.
func (e *Engine) answerRoute(cmd *Command) Reason {
	route := e.find(e.routeAccount(), cmd.Ref)
	if route == nil {
		return BadCommand
	}
	s, quantity := e.sideOf(e.orderOf(route)), cmd.Quantity
	if quantity == 0 && cmd.Kind == RouteReturn {
		quantity = route.quantity()
	}
	switch {
	case quantity < 1 || quantity > route.quantity():
		return BadQuantity
	case cmd.Kind == RouteReturn:
		e.returnRoute(s, route, quantity)
	case cmd.Price < MinPrice || cmd.Price > MaxPrice || s.key(cmd.Price) > route.limit:
		return BadPrice
	default:
		e.fillRoute(s, route, quantity, cmd.Price)
	}
	e.settleIfDisturbed(s.symbol)
	return 0
}

func (e *Engine) fillRoute(s *side, route *piece, quantity Quantity, price Price) {
	o := e.shrinkRoute(s, route, quantity)
	o.filled += quantity
	e.setPending(o, min(e.pending(o), o.routed))
	e.lastMatch++
	event := e.executed(o, quantity, price, Away)
	event.OtherAccount, event.OtherRef = e.routerOf(route), route.ref()
	if o.has(Inside) && o.routed == 0 && event.Open > 0 {
		e.arriveAgain(s, o, 0)
	}
}

func (e *Engine) returnRoute(s *side, route *piece, quantity Quantity) {
	o := e.shrinkRoute(s, route, quantity)
	event := e.report(Returned, o)
	event.Quantity, event.OtherAccount, event.OtherRef = quantity, e.routerOf(route), route.ref()
	canceled := min(quantity, e.pending(o))
	if canceled > 0 {
		// A pending cancel has left no shares here, so o is out of the book.
		e.setPending(o, e.pending(o)-canceled)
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
	return e.rare.router[route.ID()]
}

// returnRoutes returns every open route, oldest first.
func (e *Engine) returnRoutes() {
	for route := range e.eachRoute {
		e.batch.add(route, sequence(route.ref()))
	}
	for _, item := range e.batch.drain() {
		route := e.piece(item.id)
		s := e.sideOf(e.orderOf(route))
		e.returnRoute(s, route, route.quantity())
		e.settleIfDisturbed(s.symbol)
	}
}

// recall takes back all routes. Nothing of them traded, so the away quote still
// has their size, and the shares must not go on to trade through it.
func (e *Engine) recall() {
	if !e.quirks.Has(quirk.BareRecall) {
		e.router.up, e.router.recalled = false, true
		for route := range e.eachRoute {
			if s := e.sideOf(e.orderOf(route)); route.ref() > s.routedBefore && route.limit == s.away {
				s.awaySize += route.quantity()
			}
		}
	}
	e.returnRoutes()
}
