package matcher_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"os"
	"time"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/core/matcher"
)

// An order outlives the matcher that took it.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	run := func(commands ...core.Command) []core.Event {
		m, err := matcher.Start(matcher.Config{Dir: dir, Logger: slog.New(slog.DiscardHandler)})
		if err != nil {
			log.Fatal(err)
		}
		events, err := m.Do(context.Background(), commands...)
		if err := errors.Join(err, m.Close()); err != nil {
			log.Fatal(err)
		}
		return events
	}

	run(core.Command{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}},
		core.Command{Kind: core.Enter, Account: 1, Ref: 1, Symbol: 1, Side: core.Sell, Quantity: 100, Price: 10 * core.Dollar})
	for _, e := range run(core.Command{Kind: core.Enter, Account: 2, Ref: 1, Symbol: 1, Side: core.Buy, Quantity: 60, Price: 10 * core.Dollar}) {
		fmt.Println(e.Kind, e.Side, e.Quantity, e.Price)
	}
	_ = os.RemoveAll(dir)
	// Output:
	// accepted buy 60 10.00
	// executed buy 60 10.00
	// executed sell 60 10.00
}

// The fast path keeps many commands in flight, from one goroutine.
func ExampleMatcher_Submit() {
	wake := make(chan struct{}, 1)
	m, err := matcher.Start(matcher.Config{Events: true, Unpinned: true, Wake: func() {
		select {
		case wake <- struct{}{}:
		default:
		}
	}})
	if err != nil {
		log.Fatal(err)
	}
	commands := []core.Command{{Kind: core.DefineSymbol, SymbolSpec: &core.SymbolSpec{Name: "XYZ"}}}
	for ref := core.Ref(1); ref <= 20_000; ref++ {
		commands = append(commands, core.Command{Kind: core.Enter, Account: 1, Ref: ref, Symbol: 1, Side: core.Buy, Quantity: 100, Price: 10 * core.Dollar})
	}

	accepted := 0
	for accepted < 20_000 && m.Err() == nil {
		commands = commands[m.Submit(commands):]
		if !m.Await(50 * time.Microsecond) {
			<-wake
		}
		m.PollEvents(func(e matcher.Event) {
			if e.Kind == core.Accepted {
				accepted++
			}
		})
	}
	fmt.Println(accepted, m.Close())
	// Output: 20000 <nil>
}
