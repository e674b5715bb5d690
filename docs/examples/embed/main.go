// Command embed is a durable exchange inside one program, with no network.
// Each run recovers the book, enters one order, and prints what became of it.
//
//	go run ./docs/examples/embed /tmp/book sell 100 10.05
//	go run ./docs/examples/embed /tmp/book buy 60 10.05
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

func main() {
	if err := run(context.Background(), os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "embed:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out io.Writer) (err error) {
	order, err := parse(args)
	if err != nil {
		return err
	}
	m, err := matcher.Start(matcher.Config{
		Dir: args[0],
		// Setup sees the recovered engine. Defining a symbol again changes nothing.
		Setup: func(engine *core.Engine, apply func(core.Command) []core.Event) error {
			apply(core.Command{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}})
			order.Symbol, order.Ref = engine.Lookup("XYZ"), engine.Account(order.Account).LastRef+1
			return nil
		},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, m.Close()) }()

	// Once Do has returned, the order survives a loss of power.
	events, err := m.Do(ctx, order)
	if err != nil {
		return err
	}
	var book []core.Piece
	if err := m.Inspect(ctx, func(v matcher.View) { book = v.Engine.Book(order.Symbol) }); err != nil {
		return err
	}
	_, err = io.WriteString(out, report(events, book))
	return err
}

func parse(args []string) (core.Command, error) {
	sides := map[string]core.Side{"buy": core.Buy, "sell": core.Sell}
	if len(args) != 4 || sides[args[1]] == 0 {
		return core.Command{}, errors.New("usage: embed DIR buy|sell QUANTITY PRICE")
	}
	quantity, err := strconv.ParseInt(args[2], 10, 32)
	if err != nil {
		return core.Command{}, fmt.Errorf("%q is not a quantity", args[2])
	}
	price, err := core.ParsePrice(args[3])
	return core.Command{Kind: core.Enter, Account: 1, Side: sides[args[1]], Quantity: core.Quantity(quantity), Price: price}, err
}

func report(events []core.Event, book []core.Piece) (text string) {
	for _, e := range events {
		switch e.Kind {
		case core.Rejected:
			text += fmt.Sprintf("order %d rejected: %s\n", e.Ref, e.Reason)
		case core.Executed:
			text += fmt.Sprintf("order %d filled %d at %s\n", e.Ref, e.Quantity, e.Price)
		}
	}
	for _, p := range book {
		text += fmt.Sprintf("order %d rests: %s %d at %s\n", p.Ref, p.Side, p.Quantity, p.Working)
	}
	return text
}
