package model

import "github.com/plinth-exchange/plinth/core"

// none is the absence of a price.
const none core.Price = 0

// side turns rules written for a buy into their mirror image. Its methods are
// named for what they mean to a buy: for a sell, "below" is a higher price.
type side int

const (
	buy  side = 1
	sell side = -1
)

var sides = [...]side{buy, sell}

func sideOf(marking core.Side) side {
	if marking == core.Buy {
		return buy
	}
	return sell
}

func (s side) other() side { return -s }

// pick gives the first value for a buy and the second for a sell.
func pick[T any](s side, forBuy, forSell T) T {
	if s == buy {
		return forBuy
	}
	return forSell
}

// gap is how far high is above low.
func (s side) gap(low, high core.Price) int64 { return int64(s) * (int64(high) - int64(low)) }

// below and atOrBelow count a bound of none as infinitely high.
func (s side) below(p, bound core.Price) bool     { return bound == none || s.gap(p, bound) > 0 }
func (s side) atOrBelow(p, bound core.Price) bool { return bound == none || s.gap(p, bound) >= 0 }

// min counts none as infinitely high.
func (s side) min(p, q core.Price) core.Price {
	if p != none && s.atOrBelow(p, q) {
		return p
	}
	return q
}

// offer is the side of a quote that a buy trades with, and bid the one it joins.
func (s side) offer(q core.Quote) core.Price { return pick(s, q.Offer, q.Bid) }
func (s side) bid(q core.Quote) core.Price   { return pick(s, q.Bid, q.Offer) }

// midpoint is rounded down for a buy and up for a sell.
func (s side) midpoint(q core.Quote) core.Price {
	if q.Bid == none || q.Offer == none || lockedOrCrossed(q) {
		return none
	}
	return s.bid(q) + (s.offer(q)-s.bid(q))/2
}

func lockedOrCrossed(q core.Quote) bool {
	return q.Bid != none && q.Offer != none && q.Bid >= q.Offer
}
