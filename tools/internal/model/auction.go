package model

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

// interest is shares of one order that take part in an auction at one limit.
type interest struct {
	*piece
	shares  core.Quantity
	limit   core.Price // none for a Market order with no band
	reserve bool
	time    int
}

// auction is an auction as it would run now.
type auction struct {
	book      *book
	kind      core.Auction
	interests []interest
}

// own gives the instruction of an auction's own orders.
func own(kind core.Auction) core.Instructions {
	if kind == core.Closing {
		return core.OnClose
	}
	return core.OnOpen
}

func (o *order) takesPartIn(kind core.Auction) bool {
	begun := o.begun
	if kind == core.Opening { // its imbalance is worked out before orders begin and expire
		begun = (o.begun || o.firstSession() <= core.Core) && o.hasSessionLeft(core.Core)
	}
	return begun && !o.is(core.MPL|core.Hidden|auctionOnly&^own(kind)) && (!o.is(core.Peg) || !o.waits())
}

func (b *book) auction(kind core.Auction) auction {
	a := auction{book: b, kind: kind}
	for _, o := range b.orders {
		if !o.takesPartIn(kind) {
			continue
		}
		for _, p := range o.pieces {
			limit := o.l()
			if o.is(core.Peg) {
				limit = o.side.min(limit, p.working)
			}
			a.interests = append(a.interests, interest{p, p.quantity, limit, p.reserve, p.time})
		}
		shown := min(o.loose, cmp.Or(o.show, o.loose))
		a.interests = append(a.interests,
			interest{&piece{order: o}, shown, o.l(), false, o.entry},
			interest{&piece{order: o}, o.loose - shown, o.l(), true, o.entry})
	}
	a.interests = slices.DeleteFunc(a.interests, func(i interest) bool { return i.shares == 0 })
	return a
}

func (a auction) reference() core.Price {
	b, midpoint := a.book, buy.midpoint(a.book.pbbo(0))
	if a.kind == core.Closing {
		return cmp.Or(b.lastSale, midpoint, b.priorClose)
	}
	return cmp.Or(midpoint, b.lastSale, b.priorClose)
}

// halfway stands in for a missing reference.
func (a auction) halfway() core.Price {
	var highestBuy, lowestSell core.Price
	for _, i := range a.interests {
		if !i.order.is(core.Market) {
			best := pick(i.order.side, &highestBuy, &lowestSell)
			*best = i.order.side.other().min(*best, i.limit)
		}
	}
	return core.Price((int64(cmp.Or(highestBuy, lowestSell)) + int64(cmp.Or(lowestSell, highestBuy))) / 2)
}

// sharesAt is the shares bid and offered at a price.
func (a auction) sharesAt(price core.Price) (bid, offered core.Volume) {
	for _, i := range a.interests {
		if s := i.order.side; s.atOrBelow(price, i.limit) {
			*pick(s, &bid, &offered) += core.Volume(i.shares)
		}
	}
	return bid, offered
}

// price tries every tick from below the lowest limit to above the highest, the
// reference included. A price further out matches no more and is further away.
func (a auction) price() (best core.Price, most core.Volume) {
	b, reference := a.book, a.reference()
	target := cmp.Or(reference, a.halfway())
	if target == none {
		return none, 0
	}
	low, high := target, target
	for _, i := range a.interests {
		low, high = buy.min(low, i.limit), sell.min(high, i.limit)
	}
	collar := b.spec.OpenCollar
	if a.kind == core.Closing {
		collar = b.spec.CloseCollar
	}
	distance := func(p core.Price) int64 { return max(buy.gap(p, target), sell.gap(p, target)) }
	var mostAnywhere core.Volume
	for p := low - low%b.mpv(low); inRange(p) && p < high+b.spec.Tick; p += b.mpv(p) {
		bid, offered := a.sharesAt(p)
		matched := min(bid, offered)
		mostAnywhere = max(mostAnywhere, matched)
		if matched == 0 || reference != none && distance(p)*exact > width(collar, reference) {
			continue
		}
		if matched > most || matched == most && distance(p) < distance(best) {
			best, most = p, matched
		}
	}
	b.noteIf(most > 0 && most < mostAnywhere, "a collar holds an auction back")
	b.noteIf(most > 0 && reference == none, "an auction has no reference")
	return best, most
}

// runAuction gives the auction's price, or none if nothing matches.
func (b *book) runAuction(kind core.Auction) core.Price {
	a := b.auction(kind)
	price, shares := a.price()
	if shares > 0 {
		b.report(core.Event{Kind: core.Auctioned, Symbol: b.symbol, Auction: kind, Volume: shares, Price: price})
		a.fill(buy, shares, price)
		a.fill(sell, shares, price)
		b.recordSale(shares, price)
	}
	for _, o := range b.orders {
		if o.is(own(kind)) && o.takesPartIn(kind) {
			o.cancel(core.Expired)
		}
	}
	b.published = core.Event{}
	return price
}

// fill shares out one side's part of the auction, with one fill for each order.
func (a auction) fill(s side, shares core.Volume, price core.Price) {
	queue := slices.DeleteFunc(slices.Clone(a.interests), func(i interest) bool {
		return i.order.side != s || !s.atOrBelow(price, i.limit)
	})
	slices.SortFunc(queue, func(i, j interest) int {
		return cmp.Or(
			trueFirst(i.order.is(core.Market), j.order.is(core.Market)),
			int(s.gap(i.limit, j.limit)),
			trueFirst(!i.reserve, !j.reserve),
			i.time-j.time)
	})
	var orders []*order
	fills := map[*order]core.Quantity{}
	for _, i := range queue {
		n := core.Quantity(min(shares, core.Volume(i.shares)))
		if n == 0 {
			break
		}
		if fills[i.order] == 0 {
			orders = append(orders, i.order)
		}
		a.book.noteIf(i.reserve, "a reserve fills in an auction")
		a.book.noteIf(i.order.is(core.Peg), "a pegged order fills in an auction")
		fills[i.order] += n
		shares -= core.Volume(n)
		i.remove(n)
	}
	for _, o := range orders {
		o.fill(core.Event{Quantity: fills[o], Price: price, Liquidity: core.InAuction})
	}
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
