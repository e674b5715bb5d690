package load

import (
	"math/rand/v2"

	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/soup"
)

const (
	// A cycle is nine orders, nine cancels, and two orders that trade.
	cycle = 20
	// restingOrders is how many orders each client keeps in the book.
	restingOrders = 32
	tradePrice    = 100 * ouch.Dollar
)

// orders writes one client's requests. Trades are all at tradePrice, between
// orders sent for the purpose, and the orders that get cancelled rest on either
// side of it. So no cancel misses, and every request has an answer to wait for.
type orders struct {
	random  *rand.Rand
	enter   ouch.Enter // its Ref is the last one used
	cancel  ouch.Cancel
	first   ouch.Ref
	resting []ouch.Ref
	step    int
}

func newOrders(symbol ouch.Symbol, next ouch.Ref, seed uint64) orders {
	blank, _ := ouch.NewClOrdID("")
	return orders{
		random: rand.New(rand.NewPCG(seed, 0)),
		enter: ouch.Enter{
			Ref: next - 1, Symbol: symbol, Display: ouch.Displayed, Capacity: ouch.Principal,
			ISO: ouch.No, Cross: ouch.Continuous, ClOrdID: blank,
		},
		first:   next,
		resting: make([]ouch.Ref, 0, restingOrders),
	}
}

// appendNext appends the frame of the next request.
func (o *orders) appendNext(b []byte) []byte {
	o.step = (o.step + 1) % cycle
	switch {
	case o.step == cycle-1:
		return o.appendEnter(b, ouch.Sell, 100, tradePrice, ouch.Day)
	case o.step == 0:
		return o.appendEnter(b, ouch.Buy, 100, tradePrice, ouch.IOC)
	case len(o.resting) == restingOrders:
		return o.appendCancel(b)
	}
	dice := o.random.Uint64()
	shares, distance := ouch.Quantity(100+dice>>32%5*100), ouch.Price(1+dice>>1%20)*ouch.Cent
	o.resting = append(o.resting, o.enter.Ref+1)
	if dice%2 == 0 {
		return o.appendEnter(b, ouch.Buy, shares, tradePrice-distance, ouch.Day)
	}
	return o.appendEnter(b, ouch.Sell, shares, tradePrice+distance, ouch.Day)
}

// appendLast appends the cancels that leave nothing of this client's in the book.
func (o *orders) appendLast(b []byte) []byte {
	if o.step == cycle-1 {
		b = o.appendNext(b)
	}
	for len(o.resting) > 0 {
		b = o.appendCancel(b)
	}
	return b
}

// appendSweep cancels each of the latest orders. After a failed round, some
// that were meant to trade may be resting.
func (o *orders) appendSweep(b []byte) []byte {
	const latest = 1 << 15 // more than any window
	for n := range min(o.enter.Ref+1-o.first, latest) {
		o.cancel.Ref = o.enter.Ref - n
		b = appendFrame(b, &o.cancel)
	}
	return b
}

func (o *orders) appendEnter(b []byte, side ouch.Side, shares ouch.Quantity, price ouch.Price, tif ouch.TimeInForce) []byte {
	m := &o.enter
	m.Ref, m.Side, m.Quantity, m.Price, m.TimeInForce = m.Ref+1, side, shares, price, tif
	return appendFrame(b, m)
}

func (o *orders) appendCancel(b []byte) []byte {
	i, last := o.random.IntN(len(o.resting)), len(o.resting)-1
	o.cancel.Ref = o.resting[i]
	o.resting[i], o.resting = o.resting[last], o.resting[:last]
	return appendFrame(b, &o.cancel)
}

func appendFrame(b []byte, m ouch.Message) []byte {
	return soup.End(m.Append(soup.Begin(b, soup.TypeUnsequenced)), len(b))
}
