package core

import (
	"cmp"
	"slices"
)

// tier ranks the shares of an auction at one limit.
type tier uint8

const (
	tierMarket tier = iota
	tierDisplayed
	tierReserve
)

// interest is one piece's part in an auction, to buy or to sell.
type interest struct {
	time         sequence
	limit        key
	quantity     Quantity
	piece, order pieceID
	tier         tier
	// leads marks the first interest of an order to be filled. filledBefore is what
	// the order had filled until then.
	leads        bool
	filledBefore Quantity
}

// call is an auction's interest, each side in the order of its fills, and its outcome.
type call struct {
	buys, sells      []interest
	reference, price Price
	volume           Volume
	collar           CollarSpec
}

func compareInterest(x, y interest) int {
	return cmp.Or(cmp.Compare(y.limit, x.limit), cmp.Compare(x.tier, y.tier), cmp.Compare(x.time, y.time))
}

// marketBuysFirst gives the Market buys that a dollar limit caps their place in
// the fills, now that the price is known.
func (c *call) marketBuysFirst() {
	capped := false
	for i := range c.buys {
		if buy := &c.buys[i]; buy.tier == tierMarket && buy.limit >= key(c.price) && buy.limit != unlimited {
			buy.limit, capped = unlimited, true
		}
	}
	if capped {
		slices.SortFunc(c.buys, compareInterest)
	}
}
