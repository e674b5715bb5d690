package core

import (
	"cmp"
	"slices"

	"github.com/plinth-exchange/plinth/internal/quirk"
)

// priceCall finds the price and volume of c. With no reference, the best limits
// stand in for it, so that a Market order cannot carry the price off to a stub.
func (e *Engine) priceCall(b *book, c *call) {
	c.price, c.volume = 0, 0
	low, high, pull := c.reference, c.reference, c.reference
	if c.reference == 0 {
		bid, offer := bestLimit(c.buys), bestLimit(c.sells)
		bid, offer = cmp.Or(bid, offer), cmp.Or(offer, bid)
		low, high, pull = min(bid, offer), max(bid, offer), e.ifNarrow(bid, offer)
		if e.quirks.Has(quirk.StubPrices) {
			low, high = MinPrice, MaxPrice
		}
	}
	if pull != 0 {
		buys, sells := b.buys(), b.sells()
		c.match(buys.grid, buys.floor(c.collar.within(buys, high)), sells.floor(c.collar.within(sells, low)), pull)
	}
}

// bestLimit is 0 if there are only Market orders.
func bestLimit(bids []bid) Price {
	if i := slices.IndexFunc(bids, func(b bid) bool { return b.tier != tierMarket }); i >= 0 {
		return bids[i].limit.price()
	}
	return 0
}

// narrowMidpoint is the midpoint of the PBBO if that can be a reference, or else 0.
func (e *Engine) narrowMidpoint(b *book) Price {
	bid, offer := e.protected(b.buys()), e.protected(b.sells())
	if midpointOf(bid, offer)[1] == nowhere {
		return 0
	}
	return e.ifNarrow(bid.price(), offer.price())
}

// ifNarrow is the point halfway, if the spread is at most a tenth of it, or else 0.
// That of two stub quotes says nothing of what a share is worth.
func (e *Engine) ifNarrow(bid, offer Price) Price {
	halfway := Price((int64(bid) + int64(offer)) / 2)
	if offer-bid > halfway/10 && !e.quirks.Has(quirk.StubPrices) {
		return 0
	}
	return halfway
}

// match pairs the best bids until they no longer cross. Every price between the
// last pair's limits matches that volume, and no other price does.
func (c *call) match(g grid, highest, lowest key, pull Price) {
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
	nearest := g.floor(key(pull))
	if above := -g.floor(-key(pull)); above-key(pull) < key(pull)-nearest {
		nearest = above
	}
	c.price = Price(min(max(nearest, low), high))
}
