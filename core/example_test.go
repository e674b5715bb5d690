package core_test

import (
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core"
)

func Example() {
	engine, err := core.New(core.Config{})
	if err != nil {
		log.Fatal(err)
	}
	events := engine.Apply(nil, &core.Command{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}})
	xyz := engine.Lookup("XYZ")
	events = engine.Apply(events, &core.Command{Kind: core.Enter, Account: 1, Ref: 1, Symbol: xyz, Side: core.Sell, Quantity: 100, Price: 1005 * core.Cent})
	events = engine.Apply(events, &core.Command{Kind: core.Enter, Account: 2, Ref: 1, Symbol: xyz, Side: core.Buy, Quantity: 60, Price: 1006 * core.Cent, Instructions: core.IOC})
	for _, event := range events {
		if event.Kind == core.Executed {
			fmt.Printf("account %d: %s %d at %s, %d open\n", event.Account, event.Side, event.Quantity, event.Price, event.Open)
		}
	}
	// Output:
	// account 2: buy 60 at 10.05, 0 open
	// account 1: sell 60 at 10.05, 40 open
}
