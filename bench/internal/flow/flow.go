// Package flow reads, writes and generates the order flows on which the engine is timed.
package flow

import "github.com/plinth-exchange/plinth/core"

// Action is what a message does.
type Action uint8

// The actions. Those after Move occur only in the rulebook flow.
const (
	Enter  Action = iota + 1
	Cancel        // does nothing to an order that is gone
	Move          // gives an open order a new price and open quantity, at the back of the queue
	Reduce        // leaves Quantity shares open
	Quote         // the away quote, from Price to Upper
	Bands         // the LULD bands, from Price to Upper
)

// Order numbers a flow's orders from 1, as they arrive. Zero is an order that
// the flow never entered.
type Order uint32

// Message is one step of a flow.
type Message struct {
	Action       Action
	Side         core.Side
	Symbol       core.SymbolID
	Order        Order
	Quantity     core.Quantity
	Price, Upper core.Price
	Instructions core.Instructions
}

// Show is the display size of a flow's Reserve orders.
const Show core.Quantity = 100

// Flow is a run of messages from one account.
type Flow struct {
	Messages []Message
	// Untimed counts the messages at the start that only build the book.
	Untimed int
	// Numbers holds, by Order, the number that each has in a flow file.
	Numbers []uint64
	Symbols int
	Tick    core.Price
	// Rulebook says that the flow has its own away quotes, and needs price protection on.
	Rulebook bool
}

func newFlow(tick core.Price) *Flow { return &Flow{Numbers: []uint64{0}, Symbols: 1, Tick: tick} }

// enter appends m as a new order with the given number.
func (f *Flow) enter(m Message, number uint64) Message {
	m.Action, m.Order = Enter, Order(len(f.Numbers))
	f.Numbers = append(f.Numbers, number)
	f.Messages = append(f.Messages, m)
	return m
}

// MostOpen bounds the orders that are open at once, by supposing that none fills.
func (f *Flow) MostOpen() int {
	isOpen := make([]bool, len(f.Numbers))
	open, most := 0, 0
	for _, m := range f.Messages {
		switch {
		case m.Action == Enter && m.Instructions&core.IOC == 0:
			isOpen[m.Order] = true
			open++
		case m.Action == Cancel && isOpen[m.Order]:
			isOpen[m.Order] = false
			open--
		}
		most = max(most, open)
	}
	return most
}

// Surround gives an away quote just outside all of the flow's prices, as far
// as the price range allows: the engine must heed it, yet it reprices no order.
func (f *Flow) Surround() core.Quote {
	low, high := core.MaxPrice, core.MinPrice
	for _, m := range f.Messages {
		if m.Price != 0 {
			low, high = min(low, m.Price), max(high, m.Price)
		}
	}
	quote := core.Quote{Bid: (low - 1) / core.Cent * core.Cent}
	if high < core.MaxPrice {
		quote.Offer = (high/core.Cent + 1) * core.Cent
	}
	return quote
}
