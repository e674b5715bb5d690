package subscriber_test

import (
	"context"
	"fmt"
	"log"

	"github.com/plinth-exchange/plinth/core"
	"github.com/plinth-exchange/plinth/wire/client"
	"github.com/plinth-exchange/plinth/wire/ouch"
	"github.com/plinth-exchange/plinth/wire/server"
	"github.com/plinth-exchange/plinth/wire/subscriber"
)

func Example() {
	ctx := context.Background()
	venue := venueWithThreeBids(ctx)
	defer func() { _ = venue.Close() }()

	feed, err := subscriber.Dial(ctx, subscriber.Config{TCP: venue.Addrs().FeedTCP})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = feed.Close() }()
	for !feed.Live() {
		if _, err := feed.Next(ctx); err != nil {
			log.Panic(err)
		}
	}
	book := feed.Market().Book("XYZ")
	for _, level := range book.Depth(core.Buy, 5) {
		fmt.Println(level.Shares, "at", level.Price)
	}
	fmt.Println("protected bid", book.Quote().Bid)
	// Output:
	// 60 at 10.00
	// 60 at 9.00
	// 60 at 8.00
	// protected bid 9.00
}

func venueWithThreeBids(ctx context.Context) *server.Server {
	venue, err := server.Start(server.Config{Listen: "127.0.0.1:0"})
	if err != nil {
		log.Panic(err)
	}
	trader, err := client.Dial(ctx, client.Config{Addr: venue.Addrs().OrderEntry, User: "demo1", Password: "demo"})
	if err != nil {
		log.Panic(err)
	}
	defer func() { _ = trader.Close() }()
	for _, dollars := range []ouch.Price{8, 9, 10} {
		if _, err := trader.Enter(client.Order{Symbol: "XYZ", Side: ouch.Buy, Quantity: 60, Price: dollars * ouch.Dollar}); err != nil {
			log.Panic(err)
		}
		if _, err := trader.Receive(ctx); err != nil {
			log.Panic(err)
		}
	}
	return venue
}
