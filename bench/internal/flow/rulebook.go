package flow

import (
	"math/rand/v2"

	"github.com/plinth-exchange/plinth/core"
)

const (
	rulebookShape    = "rulebook"
	messagesPerQuote = 20
	quotesPerBands   = 100
	// Each message picks one of these slots, and enters an order if it is
	// empty. A little over half are in use; after fills, about 80 orders are open.
	rulebookSlots = 200
)

// orderMix gives each kind of order its share, in percent. Those that take are
// few, as in a real market: there is about one trade to nine messages.
var orderMix = []struct {
	percent      int
	instructions core.Instructions
}{
	{46, 0},
	{14, core.ALO},
	{5, core.Hidden},
	{4, core.IOC},
	{4, core.Reserve},
	{4, core.MPL},
	{2, core.MPL | core.IOC},
	{2, core.ISO | core.IOC},
	{2, core.MPL | core.ALO},
	{2, core.Reserve | core.ALO},
	{2, core.ISO | core.ALO},
	{2, core.Peg},
	{2, core.CancelOldest},
	{1, core.ISO},
	{1, core.Hidden | core.ALO},
	{1, core.NDR},
	{1, core.Hidden | core.NDR},
	{1, core.MPL | core.NDR},
	{1, core.NoReprice},
	{1, core.ALO | core.NoReprice},
	{1, core.Market},
	{1, core.Route},
}

// Rulebook makes a flow of all order types near the touch. It plays the away
// quotes forwards and backwards in turn, so that the price never jumps; with
// none, it makes up its own.
func Rulebook(quotes []core.Quote, seed uint64, scale float64) (*Flow, error) {
	if err := checkScale(scale); err != nil {
		return nil, err
	}
	length := scaled(timedMessages, scale)
	r := rulebook{random: newRandom(seed), flow: newFlow(core.Cent)}
	r.flow.Rulebook = true
	if len(quotes) == 0 {
		quotes = randomQuotes(r.random, 1+length/messagesPerQuote)
	}
	r.away = firstPrices(quotes)
	for n := 0; len(r.flow.Messages) < length; n++ {
		i := n % (2 * len(quotes))
		quote := quotes[min(i, 2*len(quotes)-1-i)]
		r.market(Quote, quote.Bid, quote.Offer)
		r.away = twoSided(quote, r.away)
		if n%quotesPerBands == 0 {
			width := (r.away.Bid/20/core.Cent + 1) * core.Cent
			low := r.away.Bid / core.Cent * core.Cent
			r.market(Bands, max(low-width, core.MinPrice), min(low+width, core.MaxPrice))
		}
		for range messagesPerQuote - 1 {
			r.step(&r.slots[r.random.IntN(len(r.slots))])
		}
	}
	r.flow.Messages = r.flow.Messages[:length]
	return r.flow, nil
}

type rulebook struct {
	random *rand.Rand
	flow   *Flow
	away   core.Quote // with both sides
	slots  [rulebookSlots]Message
}

func (r *rulebook) market(action Action, lower, upper core.Price) {
	r.flow.Messages = append(r.flow.Messages, Message{Action: action, Symbol: 1, Price: lower, Upper: upper})
}

func (r *rulebook) step(slot *Message) {
	if slot.Order == 0 {
		m := Message{Symbol: 1, Side: anySide(r.random), Instructions: r.instructions()}
		m.Quantity, m.Price = r.quantity(m), r.price(m)
		if m = r.flow.enter(m, uint64(len(r.flow.Numbers))); m.Instructions&core.IOC == 0 {
			*slot = m
		}
		return
	}
	m := *slot
	switch percent := r.random.IntN(100); {
	case percent < 80:
		m.Action, *slot = Cancel, Message{}
	case percent < 95:
		m.Action, m.Quantity, m.Price = Move, r.quantity(m), r.price(m)
	default:
		m.Action, m.Quantity = Reduce, (m.Quantity+1)/2
	}
	r.flow.Messages = append(r.flow.Messages, m)
}

func (r *rulebook) instructions() core.Instructions {
	percent := r.random.IntN(100)
	for _, kind := range orderMix {
		if percent -= kind.percent; percent < 0 {
			return kind.instructions
		}
	}
	return 0
}

// quantity is one to five round lots, or for a third of orders an odd lot.
func (r *rulebook) quantity(m Message) core.Quantity {
	lots := core.Quantity(1 + r.random.IntN(5))
	switch {
	case m.Instructions&core.Reserve != 0:
		return 3 * lots * Show
	case r.random.IntN(3) == 0:
		return core.Quantity(1 + r.random.IntN(99))
	}
	return 100 * lots
}

// price goes to the far side of the away quote, or up to 2 cents through it,
// for orders that mean to trade or to follow the market, and for 1 in 50 of
// the others. The rest go from a cent inside the near side to 8 cents behind it.
func (r *rulebook) price(m Message) core.Price {
	near, far := r.away.Bid, r.away.Offer
	if m.Side != core.Buy {
		near, far = far, near
	}
	price := behind(near, m.Side, r.random.Int32N(10)-1)
	if m.Instructions&(core.IOC|core.MPL|core.Peg) != 0 || r.random.IntN(50) == 0 {
		price = behind(far, m.Side, -r.random.Int32N(3))
	}
	if price > core.Dollar {
		price -= price % core.Cent
	}
	return min(max(price, core.MinPrice), core.MaxPrice)
}
