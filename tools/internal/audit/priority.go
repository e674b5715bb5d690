package audit

import (
	"slices"

	"github.com/plinth-exchange/plinth/core"
)

// passed is a waiting order that a worse-priced one traded ahead of.
type passed struct {
	better, filled *order
	price          core.Price
}

// worth is the price that an order stands for now. For most orders it comes from their
// terms, so that an engine cannot excuse itself by working one too low.
func worth(o *order) level {
	m, s := o.market, o.side
	most := min(o.asked(), s.bound(m.band[s]), s.bound(m.away[s]))
	switch {
	case o.state == resting && o.is(core.MPL|core.Peg|core.Market|core.ALO):
		return o.told()
	case o.state == resting:
		return max(o.told(), most)
	case o.is(core.MPL):
		return follow(s, most, m.midpoint(s))
	case o.is(core.Peg):
		return follow(s, most, m.best(s))
	case o.is(core.Market):
		return min(most, m.collar(s))
	}
	return most
}

func follow(s side, most level, price core.Price) level {
	if price == 0 {
		return noPrice
	}
	return min(most, s.level(price))
}

// checkPriority looks on both sides of a trade for an order that had a better claim to it.
func (a *Auditor) checkPriority(taker, maker *order, price core.Price) {
	takerWorth := max(worth(taker), taker.side.level(price))
	if taker.is(core.Market) {
		takerWorth = anyPrice
	}
	for _, o := range taker.market.orders {
		switch {
		case o == taker || o == maker || o.here() <= 0 || !o.begun || o.is(core.OnOpen|core.OnClose):
		case o.side == taker.side:
			a.checkRival(BestTaker, o, taker, takerWorth, price)
		case maker.is(core.Market) && o.state == waiting: // no limit outbids a Market order
		default:
			a.checkRival(BestMaker, o, maker, maker.side.level(price), price)
		}
	}
}

func (a *Auditor) checkRival(check Check, rival, filled *order, filledAt level, price core.Price) {
	if rival.state == waiting {
		check = BestReleased
	}
	if !a.fails(check, worth(rival) <= filledAt) {
		return
	}
	switch {
	case check != BestMaker && addsOnly(rival, price):
		a.excuse(AddsOnly)
	case rival.state == waiting:
		a.passed = append(a.passed, passed{rival, filled, price})
	case blocked(rival):
		a.excuse(Blocked)
	default:
		a.fault(check, "%v trades at %s ahead of %v", filled, price, rival)
	}
}

// addsOnly reports whether an order has asked not to take for as little as it would gain at price.
func addsOnly(o *order, price core.Price) bool {
	if !o.isAll(core.MPL | core.ALO) {
		return false
	}
	at := worth(o)
	return at-o.side.level(price) < level(o.market.step(core.Price(max(at, -at))))
}

// blocked reports whether an MPL-ALO order crosses another order, or locks a displayed one.
func blocked(o *order) bool {
	if !o.isAll(core.MPL | core.ALO) {
		return false
	}
	for _, other := range o.market.orders {
		if other.side == o.side || other.state != resting {
			continue
		}
		if other.told()+o.told() > 0 {
			return true
		}
		for _, p := range other.pieces {
			if p.working == o.working {
				return true
			}
		}
	}
	return false
}

// checkPassed waits for the end of the command, since a waiting order that
// then fills, or is cancelled as it arrives, has lost no trade.
func (a *Auditor) checkPassed() {
	for _, p := range a.passed {
		switch {
		case p.better.here() == 0:
		case !slices.Contains(a.released, p.filled) || p.better.asked() <= p.filled.asked():
			a.excuse(NotYetIn)
		default:
			a.fault(BestReleased, "%v trades at %s while %v waits", p.filled, p.price, p.better)
		}
	}
}
