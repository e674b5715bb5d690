package client_test

import (
	"context"
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0"})
	check(err)

	ctx := context.Background()
	c, err := client.Dial(ctx, client.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo"})
	check(err)

	price := 10*ouch.Dollar + 5*ouch.Cent
	_, err = c.Enter(client.Order{Symbol: "XYZ", Side: ouch.Sell, Quantity: 100, Price: price, Instructions: core.ALO})
	check(err)
	_, err = c.Enter(client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: 300, Price: price, Instructions: core.IOC})
	check(err)

	for done := false; !done; {
		reply, err := c.Receive(ctx)
		check(err)
		switch m := reply.(type) {
		case *ouch.Executed:
			fmt.Println("order", m.Ref, "traded", m.Quantity, "at", m.Price)
		case *ouch.Canceled:
			fmt.Println("order", m.Ref, "lost", m.Quantity, "for", m.Reason)
			done = true
		}
	}
	check(c.Close())
	check(venue.Close())
	// Output:
	// order 2 traded 100 at 10.05
	// order 1 traded 100 at 10.05
	// order 2 lost 200 for ioc
}
