package server_test

import (
	"context"
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

// A test can start a whole exchange on free ports and trade against it.
func Example() {
	srv, err := server.Start(server.Config{
		Listen:   "127.0.0.1:0",
		Symbols:  []core.SymbolSpec{{Name: "ACME"}},
		Accounts: []server.Account{{Name: "algo", Password: "secret"}},
	})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = srv.Close() }()

	ctx := context.Background()
	c, err := client.Dial(ctx, client.Config{Addr: srv.Addrs().OrderEntry, User: "algo", Password: "secret"})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = c.Close() }()
	if _, err := c.Enter(client.Order{Symbol: "ACME", Side: ouch.Buy, Quantity: 100, Price: 10 * ouch.Dollar}); err != nil {
		log.Panic(err)
	}
	reply, err := c.Receive(ctx)
	if err != nil {
		log.Panic(err)
	}
	accepted := reply.(*ouch.Accepted)
	fmt.Println(accepted.Quantity, accepted.Symbol, accepted.Price)
	// Output: 100 ACME 10.00
}

func ExampleParseConfig() {
	_, err := server.ParseConfig([]byte("[[symbol]]\nname = 'ACME'\ntick = 0.02\n"))
	fmt.Println(err)
	// Output: line 3: tick: tick 0.02: use 0.01 or 0.005
}
