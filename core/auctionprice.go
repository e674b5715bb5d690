package core

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/core/internal/book"
	"github.com/plinth-exchange/plinth/internal/quirk"
)

// priceCall finds the price and volume of c. With no reference, the best limits
// stand in for it, so that a Market order cannot carry the price off to a stub.
func (e *Engine) priceCall(sym *symbol, c *call) {
	c.price, c.volume = 0, 0
	bid, offer := c.reference, c.reference
	if c.reference == 0 {
		bid, offer = bestLimit(c.buys), bestLimit(c.sells)
		bid, offer = cmp.Or(bid, offer), cmp.Or(offer, bid)
		if bid == 0 {
			return
		}
	}
	low, high := min(bid, offer), max(bid, offer)
	if c.reference == 0 && e.quirks.Has(quirk.StubPrices) {
		low, high = MinPrice, MaxPrice
	}
	buys, sells := sym.buys(), sym.sells()
	c.match(buys.Grid, buys.Floor(c.collar.within(buys, high)), sells.Floor(c.collar.within(sells, low)), halfway(bid, offer))
	if bid < c.price && c.price < offer && e.tooWide(bid, offer) {
		c.price, c.volume = 0, 0 // nobody has named a price near it
	}
}

// bestLimit is 0 if there are only Market orders.
func bestLimit(list []interest) Price {
	if i := slices.IndexFunc(list, func(next interest) bool { return next.tier != tierMarket }); i >= 0 {
		return priceOf(list[i].limit)
	}
	return 0
}

// narrowMidpoint is the midpoint of the PBBO if that can be a reference, or else 0.
func (e *Engine) narrowMidpoint(sym *symbol) Price {
	bid, offer := sym.buys().protected(), sym.sells().protected()
	if e.tooWide(priceOf(bid), priceOf(offer)) {
		return 0
	}
	_, midpoint := midpointOf(bid, offer)
	return priceOf(midpoint)
}

func halfway(bid, offer Price) Price { return Price((int64(bid) + int64(offer)) / 2) }

// tooWide reports whether a spread is over a tenth of its midpoint. That of two
// stub quotes says nothing of what a share is worth.
func (e *Engine) tooWide(bid, offer Price) bool {
	return offer-bid > halfway(bid, offer)/10 && !e.quirks.Has(quirk.StubPrices)
}

// match pairs the best buys and sells until they no longer cross. Every price between the
// last pair's limits matches that volume, and no other price does.
func (c *call) match(g book.Grid, highest, lowest key, pull Price) {
	var bought, sold Volume
	var high, low key
	for i, j := 0, 0; i < len(c.buys) && j < len(c.sells); {
		buy, sell := min(c.buys[i].limit, highest), min(c.sells[j].limit, lowest)
		if buy < -sell {
			break
		}
		high, low = buy, -sell
		c.volume = min(bought+Volume(c.buys[i].quantity), sold+Volume(c.sells[j].quantity))
		if bought+Volume(c.buys[i].quantity) == c.volume {
			bought, i = c.volume, i+1
		}
		if sold+Volume(c.sells[j].quantity) == c.volume {
			sold, j = c.volume, j+1
		}
	}
	nearest := g.Floor(key(pull))
	if above := -g.Floor(-key(pull)); above-key(pull) < key(pull)-nearest {
		nearest = above
	}
	c.price = Price(min(max(nearest, low), high))
}
