package feed

import (
	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/itch"
)

func side(s core.Side) itch.Side {
	if s == core.Buy {
		return itch.Buy
	}
	return itch.Sell
}

func (e *Encoder) add(piece *core.Event) {
	if piece.ID == 0 {
		return
	}
	m := itch.Add{
		Header: e.header(piece.Symbol), ID: itch.OrderID(piece.ID), Side: side(piece.Side),
		Shares: itch.Shares(piece.Shown), Stock: e.stocks[piece.Symbol], Price: itch.Price(piece.Display),
	}
	e.send(m.Append(e.buffer[:0]))
}

// move shows a piece in place of the one displayed as old.
func (e *Encoder) move(old core.OrderID, piece *core.Event) {
	if old == piece.ID {
		return // only the working price has moved, which is not shown
	}
	m := itch.Replace{
		Header: e.header(piece.Symbol), OldID: itch.OrderID(old), ID: itch.OrderID(piece.ID),
		Shares: itch.Shares(piece.Shown), Price: itch.Price(piece.Display),
	}
	e.send(m.Append(e.buffer[:0]))
}

func (e *Encoder) reduce(piece *core.Event) {
	switch {
	case piece.ID == 0:
	case piece.Shown == 0:
		e.delete(piece.Symbol, piece.ID)
	default:
		m := itch.Reduce{Header: e.header(piece.Symbol), ID: itch.OrderID(piece.ID), Shares: itch.Shares(piece.Quantity)}
		e.send(m.Append(e.buffer[:0]))
	}
}

func (e *Encoder) delete(symbol core.SymbolID, id core.OrderID) {
	m := itch.Delete{Header: e.header(symbol), ID: itch.OrderID(id)}
	e.send(m.Append(e.buffer[:0]))
}

// withdraw takes shares off display, and returns how many of the following
// events it has dealt with too.
func (e *Encoder) withdraw(cmd *core.Command, piece *core.Event, following []core.Event) int {
	if piece.ID == 0 {
		return 0
	}
	if piece.Auction != 0 {
		e.executedAt(piece, false) // the auction's own message counts the shares
		return 0
	}
	if cmd.Kind == core.Replace && piece.Account == cmd.Account && piece.Ref == cmd.OldRef {
		if i, ok := replacement(cmd, following); ok {
			e.move(piece.ID, &following[i])
			return i + 1
		}
	}
	e.reduce(piece)
	return 0
}

// replacement finds where the new order of cmd goes on display, if nothing
// else shows on the feed before that.
func replacement(cmd *core.Command, events []core.Event) (int, bool) {
	for i := range events {
		event := &events[i]
		if event.Kind == core.Executed || event.Kind != core.Replaced && event.ID|event.OldID != 0 {
			return i, event.Kind == core.Rested && event.Account == cmd.Account && event.Ref == cmd.Ref
		}
	}
	return 0, false
}

// trade prints a trade once, through its maker.
func (e *Encoder) trade(taker, maker *core.Event) {
	switch {
	case maker.ID == 0:
		m := itch.Trade{
			Header: e.header(maker.Symbol), Side: itch.Buy, Shares: itch.Shares(maker.Quantity),
			Stock: e.stocks[maker.Symbol], Price: itch.Price(maker.Price), Match: itch.MatchID(maker.Match),
		}
		e.send(m.Append(e.buffer[:0]))
	case maker.Price == maker.Display:
		m := e.execution(maker)
		e.send(m.Append(e.buffer[:0]))
	default:
		e.executedAt(maker, true)
	}
	if taker.ID != 0 {
		e.executedAt(taker, false)
	}
}

func (e *Encoder) executedAt(piece *core.Event, printable bool) {
	m := itch.ExecutedAt{Executed: e.execution(piece), Printable: printable, Price: itch.Price(piece.Price)}
	e.send(m.Append(e.buffer[:0]))
}

func (e *Encoder) execution(piece *core.Event) itch.Executed {
	return itch.Executed{
		Header: e.header(piece.Symbol), ID: itch.OrderID(piece.ID),
		Shares: itch.Shares(piece.Quantity), Match: itch.MatchID(piece.Match),
	}
}
