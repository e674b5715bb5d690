package link_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/tools/link"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

// A routable Market order at the home venue is filled by an offer at the away venue.
func ExampleRun() {
	check := func(err error) {
		if err != nil {
			log.Panic(err)
		}
	}
	ctx, stop := context.WithCancel(context.Background())
	open := func(linkRoles core.Roles) (*server.Server, *client.Client) {
		venue, err := server.Start(server.Config{Listen: "127.0.0.1:0", Accounts: []server.Account{
			{Name: "trader", Password: "secret"},
			{Name: "link", Password: "secret", Roles: linkRoles},
		}})
		check(err)
		trader, err := client.Dial(ctx, client.Config{Addr: venue.Addrs().OrderEntry, User: "trader", Password: "secret"})
		check(err)
		return venue, trader
	}
	home, buyer := open(core.Quotes | core.Router)
	away, seller := open(0)

	ended := make(chan struct{})
	go func() {
		defer close(ended)
		check(link.Run(ctx, link.Config{
			Home: link.Account{Addr: home.Addrs().OrderEntry, User: "link", Password: "secret"},
			Away: link.Account{Addr: away.Addrs().OrderEntry, User: "link", Password: "secret"},
			Feed: subscriber.Config{TCP: away.Addrs().FeedTCP},
		}))
	}()

	_, err := seller.Enter(client.Order{Symbol: "XYZ", Side: ouch.Sell, Quantity: 100, Price: 10 * ouch.Dollar})
	check(err)
	buy := client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: 100, Instructions: core.Market | core.Route}
	_, err = buyer.Enter(buy)
	check(err)
	for filled := false; !filled; {
		reply, err := buyer.Receive(ctx)
		check(err)
		switch m := reply.(type) {
		case *ouch.Rejected: // the link has not brought the quote yet
			_, err = buyer.Enter(buy)
			check(err)
		case *ouch.Executed:
			fmt.Println("bought", m.Quantity, "at", m.Price, "away:", m.Liquidity == ouch.Away)
			filled = true
		}
	}

	stop()
	<-ended
	check(errors.Join(buyer.Close(), seller.Close(), home.Close(), away.Close()))
	// Output: bought 100 at 10.00 away: true
}
